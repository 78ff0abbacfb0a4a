// SPDX-License-Identifier: GPL-3.0-or-later
// Bits that follow from a frame's number, so that two ends can count errors.
#pragma once

#include <cstdint>
#include <gnuradio/otfs/api.h>
#include <gnuradio/sync_block.h>
#include <vector>

namespace gr::otfs {

//! The pattern repeats after so many frames.
constexpr size_t pattern_period = 16;

//! The pattern_period frames of the pattern, one bit to a byte. \throws
//! std::invalid_argument
OTFS_API std::vector<std::vector<uint8_t>> pattern_bits(int frame_bits);

//! \brief Gives the pattern's bits, with an `otfs_frame` tag that numbers each frame from
//! 0.
class OTFS_API pattern_source_b : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<pattern_source_b>;

    //! \param frames after which it ends, or 0 for never
    static sptr make(int frame_bits, int frames = 0);
};

/*!
 * \brief Compares bits with the pattern of the number in their `otfs_frame` tag.
 *
 * Lost and erased frames count as missed, and not in the BER.
 *
 * Output `status`: statistics() after each frame.
 */
class OTFS_API error_counter_b : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<error_counter_b>;

    //! \param streams as for frame_receiver_cc: it gets only one frame in so many
    static sptr make(int frame_bits, int streams = 1);

    /*!
     * `frames`, `missed_frames`, `frame_errors`, `bits` and `bit_errors`, and `ber` once
     * a frame has come. Safe on any thread.
     */
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::otfs
