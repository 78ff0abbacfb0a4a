// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/burst_receiver.h>

namespace gr::otfs {

/*!
 * \brief A radio's samples in, the frames of a frame_transmitter_cc out.
 *
 * It has an input for each antenna, and as many outputs for each stream. A frame's first
 * sample has the tags `otfs_frame` (its number) and `otfs_burst` (its metadata). With
 * pilots or a reference it also has `otfs_channel`. Nothing comes out for a missed burst.
 *
 * Output `status`: a dictionary for each burst. docs/reports.md lists its keys.
 *
 * Output `records`: a dictionary for each burst_record. Bursts are measured only while it
 * is connected or has a handler.
 */
class OTFS_API frame_receiver_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_receiver_cc>;
    static constexpr int max_streams = 16;

    /*!
     * \param reference as for receive_frames()
     * \param streams   for waveforms that take turns: frame k goes to stream k % streams
     */
    static sptr make(const air_config& air,
                     const std::vector<std::vector<gr_complex>>& reference = {},
                     const receiver_config& config = {},
                     int streams = 1);

    //! From the next sample on. A burst under way is dropped.
    virtual void set_iq_rate(std::optional<double> iq_rate) = 0;
    virtual void set_iq_offset(std::optional<double> iq_offset) = 0;
    /*!
     * Calls `handler` with each message of `records` too, on the block's thread. An empty
     * one removes it.
     */
    virtual void set_record_handler(std::function<void(const pmt::pmt_t&)> handler) = 0;
    //! The counters and the last frame's figures. Safe on any thread.
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::otfs
