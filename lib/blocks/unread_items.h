// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/gr_complex.h>
#include <optional>

namespace gr::otfs {

/*!
 * What a buffer of samples held at a lock(). unlock() empties every buffer, after the
 * threads have ended and each block's check_topology() has run. So a block takes the
 * samples there, and goes on with them in start(). Of two blocks that share a buffer, the
 * first to ask gets them.
 */
struct unread_items {
    std::vector<gr_complex> samples;
    std::vector<gr::tag_t> tags; //!< with offsets from the first sample

    static unread_items from_input(const gr::block& block, int port = 0);
    //! Nothing if the output has several readers, since they are at different places.
    static std::optional<unread_items> from_output(const gr::block& block);

    //! Writes them to the output that they came from.
    void put_back(const gr::block& block) const;
};

//! The items that the slowest reader has yet to read.
uint64_t unread_in(gr::buffer& buffer);

//! The tags of a reader's unread items, with offsets from the first of those.
std::vector<gr::tag_t> unread_tags(gr::buffer_reader& reader);

//! For check_topology(), so that frames begin anew whether or not unlock() keeps items.
void discard_inputs(const gr::block& block);

} // namespace gr::otfs
