// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/code_rate.h"

#include "dsp/checks.h"

#include <algorithm>
#include <gnuradio/otfs/encoder.h>

namespace gr::otfs {

std::vector<std::string> code_rates() { return code_rates(1); }

std::vector<std::string> code_rates(int air_format)
{
    const size_t count = in_range("air_format", air_format, 1, 2) == 1
                             ? format_1_rates
                             : rate_table.size();
    std::vector<rate_entry> rates(rate_table.begin(), rate_table.begin() + count);
    std::sort(rates.begin(), rates.end(), [](const rate_entry& a, const rate_entry& b) {
        return a.value() < b.value();
    });
    return names_in(rates);
}

ldpc_rate parse_packet_rate(const std::string& name, const char* argument)
{
    const std::vector<rate_entry> rates(rate_table.begin(),
                                        rate_table.begin() + format_1_rates);
    return static_cast<ldpc_rate>(index_in(rates, argument, name));
}

ldpc_rate parse_code_rate(const std::string& name)
{
    return static_cast<ldpc_rate>(index_in(rate_table, "code_rate", name));
}

} // namespace gr::otfs
