// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <gnuradio/logger.h>
#include <string>

namespace gr::otfs {

//! Counts a fault, and logs the first eight and then ever fewer, so logs cannot flood.
class warning_counter
{
public:
    void report(gr::logger& logger, const std::string& message)
    {
        const uint64_t count = ++d_count;
        if (count <= 8 || (count & (count - 1)) == 0) {
            logger.warn("{} ({} so far)", message, count);
        }
    }

    uint64_t count() const { return d_count; }

private:
    std::atomic<uint64_t> d_count{ 0 };
};

} // namespace gr::otfs
