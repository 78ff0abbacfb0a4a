// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/code_rate.h"

#include "dsp/checks.h"

#include <algorithm>
#include <gnuradio/otfs/encoder.h>

namespace gr::otfs {

namespace {

std::vector<rate_entry> rates_of(int air_format)
{
    const bool has_all = in_range("air_format", air_format, 1, 2) == 2;
    return { rate_table.begin(),
             has_all ? rate_table.end() : rate_table.begin() + format_1_rates };
}

} // namespace

std::vector<std::string> code_rates() { return code_rates(1); }

std::vector<std::string> code_rates(int air_format)
{
    std::vector<rate_entry> rates = rates_of(air_format);
    std::sort(rates.begin(), rates.end(), [](const rate_entry& a, const rate_entry& b) {
        return a.value() < b.value();
    });
    return names_in(rates);
}

ldpc_rate parse_packet_rate(const std::string& name, int air_format, const char* argument)
{
    if (air_format == 1 &&
        std::any_of(rate_table.begin() + format_1_rates,
                    rate_table.end(),
                    [&](const auto& rate) { return name == rate.name; })) {
        refuse(argument,
               " is '",
               name,
               "', which needs air format 2; in format 1 it must be one of: 1/3, 1/2, "
               "2/3, 3/4, 5/6");
    }
    return static_cast<ldpc_rate>(index_in(rates_of(air_format), argument, name));
}

ldpc_rate parse_code_rate(const std::string& name)
{
    return static_cast<ldpc_rate>(index_in(rate_table, "code_rate", name));
}

} // namespace gr::otfs
