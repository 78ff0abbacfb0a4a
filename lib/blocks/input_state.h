// SPDX-License-Identifier: GPL-3.0-or-later
// What the scheduler does not tell a block: whether its run is new or its input over.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::otfs {

//! Tells a flowgraph's start() from its unlock(), after which the stream goes on.
class run_tracker
{
public:
    //! Once in each start().
    bool is_new(const gr::block& block)
    {
        return std::exchange(d_last, block.detail()).lock() != block.detail();
    }

private:
    std::weak_ptr<gr::block_detail> d_last;
};

/*!
 * Whether one of a block's first `ports` inputs has ended, with at most `left` items
 * still to consume.
 */
inline bool input_has_ended(const gr::block& block, size_t left = 0, size_t ports = 1)
{
    for (size_t port = 0; port < ports; ++port) {
        const gr::buffer_reader_sptr reader = block.detail()->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        if (reader->done() && static_cast<size_t>(reader->items_available()) <= left) {
            return true;
        }
    }
    return false;
}

//! For stop(), after which the scheduler drops the rest of a longer input without a word.
inline void
warn_if_lengths_differ(const gr::block& block, size_t antennas, gr::logger& logger)
{
    std::vector<int> left;
    for (size_t port = 0; port < antennas; ++port) {
        const gr::buffer_reader_sptr reader = block.detail()->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        left.push_back(reader->items_available());
    }
    const auto [shortest, longest] = std::minmax_element(left.begin(), left.end());
    if (*shortest < *longest && *shortest <= 1 && input_has_ended(block, 1, antennas)) {
        logger.warn(
            "input {:d} ended before input {:d}, whose rest was not read; all antennas "
            "must give the same number of samples, at the same rate",
            shortest - left.begin(),
            longest - left.begin());
    }
}

} // namespace gr::otfs
