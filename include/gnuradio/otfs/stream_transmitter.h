// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/burst_transmitter.h>
#include <pmt/pmt.h>

namespace gr::otfs {

/*!
 * \brief Sends a stream of bytes to a stream_receiver. Its methods are safe on any
 * thread.
 *
 * Input: bytes, which it takes no faster than its output is read. Output: bursts marked
 * with `tx_sob` and `tx_eob`, and nothing between them. It ends when its input has ended
 * and the last byte is sent. Each start of the flowgraph begins a new stream.
 */
class OTFS_API stream_transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<stream_transmitter>;

    /*!
     * \param max_wait_s for more bytes to fill a burst, from 0 to 3600
     * \param length_tag_key of the input's packets, whose boundaries are then kept
     * \throws std::invalid_argument
     */
    static sptr make(const modem_config& modem = modem_config(),
                     const transmitter_config& config = {},
                     double max_wait_s = 0.02,
                     const std::string& length_tag_key = "");

    //! From the next burst on.
    virtual void set_qam(int qam) = 0;
    virtual void set_code_rate(const std::string& code_rate) = 0;
    virtual void set_iq_rate(std::optional<double> iq_rate) = 0;
    virtual void set_iq_offset(double iq_offset) = 0;
    virtual void set_max_wait_s(double max_wait_s) = 0;

    //! A dictionary of counters. docs/modem.md lists the keys.
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::otfs
