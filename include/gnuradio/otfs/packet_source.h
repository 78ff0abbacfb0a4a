// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/block.h>
#include <gnuradio/otfs/modem_config.h>
#include <optional>

namespace gr::otfs {

/*!
 * \brief A block that turns packets into bursts. Its methods are safe on any thread.
 *
 * Input `pdus`: PDUs of 1 to 65536 bytes. A `tx_time` or a `tx_freq` in the metadata
 * starts a new burst and becomes its tag. A `tx_qam` or a `tx_code_rate` starts a new
 * burst in that mode. PDUs that are invalid or find the queue full are dropped and
 * counted.
 *
 * Output: a burst as soon as any packet waits, and nothing between bursts.
 *
 * The stream ends after finish(), or when the block that sends the PDUs is done. Packets
 * that wait when the flowgraph stops are sent when it starts again.
 */
class OTFS_API packet_source : virtual public gr::block
{
public:
    //! The queue is full when it reaches either limit.
    static constexpr size_t max_queued_bytes = size_t{ 16 } << 20U;
    static constexpr size_t max_queued_packets = 65536;

    /*!
     * Queues a packet at the pace of the stream: it waits while four frames' worth is
     * queued, or before the first start while the queue is full. Returns false if that
     * lasts for `timeout_s`, and sooner if the flowgraph has stood still for a second.
     * \throws std::runtime_error after finish(), until the flowgraph starts again
     */
    virtual bool send(const std::vector<uint8_t>& packet, double timeout_s) = 0;
    /*!
     * Sends so many bursts of the test pattern, or no end of them, whenever no packet
     * waits. A later call replaces the count.
     */
    virtual void send_pattern(std::optional<uint64_t> bursts = {}) = 0;
    //! Ends the stream once the queue is empty and a counted pattern is sent. While
    //! stopped, it ends the next run.
    virtual void finish() = 0;

    //! From the next burst on.
    virtual void set_qam(int qam) = 0;
    virtual void set_code_rate(const std::string& code_rate) = 0;

    virtual uint64_t sent_packets() const = 0;
    virtual uint64_t dropped_packets() const = 0;
    virtual uint64_t sent_frames() const = 0;
};

} // namespace gr::otfs
