// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::otfs {

//! The rate of a count of bytes, over the last whole period of about a second.
class rate_meter
{
public:
    void note(uint64_t total_bytes, double now)
    {
        if (now - d_since >= 1) {
            d_bit_rate = 8 * static_cast<double>(total_bytes - d_bytes) / (now - d_since);
            d_bytes = total_bytes;
            d_since = now;
        }
    }

    double bit_rate() const { return d_bit_rate; }

private:
    double d_since = 0;
    uint64_t d_bytes = 0;
    double d_bit_rate = 0;
};

} // namespace gr::otfs
