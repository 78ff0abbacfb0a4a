// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
#include <gnuradio/block.h>

namespace gr::otfs {

//! Items and their tags, which wait for room in one output of a block.
class output_queue
{
public:
    output_queue(int port, size_t item_bytes) : d_port(port), d_item_bytes(item_bytes) {}

    int port() const { return d_port; }
    bool is_empty() const { return d_pieces.empty(); }
    uint64_t waiting_items() const;
    //! All that have left so far, but for those of add_zeros(). For any thread.
    uint64_t given_items() const { return *d_given; }
    void clear();

    //! Tags the next item that is added.
    void tag(const pmt::pmt_t& key, const pmt::pmt_t& value);
    void add(const void* items, size_t count);
    //! Each of the `times` runs gets the tags. Any number of zeros takes no memory.
    void add_zeros(uint64_t count, uint64_t times = 1);

    //! In general_work(): writes up to `room` items, and calls produce().
    void give(gr::block& block, void* out, int room);
    /*!
     * In check_topology(): takes back what the output's reader has not read, since
     * unlock() empties the buffer. With several readers it takes nothing.
     */
    void reclaim(const gr::block& block);

private:
    struct piece {
        uint64_t count = 0;
        std::vector<char> bytes;     // empty for zeros
        std::vector<gr::tag_t> tags; // with offsets from the first item
        uint64_t times = 1;
        uint64_t given = 0;
        bool counts = false; // in given_items()
    };

    int d_port;
    size_t d_item_bytes;
    std::deque<piece> d_pieces;
    std::vector<gr::tag_t> d_next_tags;
    std::unique_ptr<std::atomic<uint64_t>> d_given =
        std::make_unique<std::atomic<uint64_t>>(0);
};

} // namespace gr::otfs
