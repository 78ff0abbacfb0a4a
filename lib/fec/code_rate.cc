// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/code_rate.h"

#include "dsp/checks.h"

#include <gnuradio/otfs/encoder.h>

namespace gr::otfs {

std::vector<std::string> code_rates() { return names_in(rate_table); }

ldpc_rate parse_code_rate(const std::string& name)
{
    return static_cast<ldpc_rate>(index_in(rate_table, "code_rate", name));
}

} // namespace gr::otfs
