// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/burst_receiver.h>
#include <pmt/pmt.h>

namespace gr::otfs {

/*!
 * \brief Receives the bytes of a stream_transmitter. Its methods are safe on any thread.
 *
 * Inputs: a radio's samples, one for each antenna. Output 0: the bytes. Where some were
 * lost, the next byte has the tag `otfs_lost_bytes` with their number. The optional
 * output 1 and the port `status` are the symbols and the reports of a receiver.
 */
class OTFS_API stream_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<stream_receiver>;

    /*!
     * \param fill_losses with zeros, up to 4 GiB each, so that bytes keep their offsets
     * \param length_tag_key of a tag that gives each packet's length; empty for none
     * \throws std::invalid_argument
     */
    static sptr make(const modem_config& modem = modem_config(),
                     const receiver_config& config = {},
                     bool fill_losses = false,
                     const std::string& length_tag_key = "");

    //! From the next sample on. A burst under way is dropped.
    virtual void set_iq_rate(std::optional<double> iq_rate) = 0;
    virtual void set_iq_offset(std::optional<double> iq_offset) = 0;

    //! A receiver's statistics, and the counters that docs/modem.md lists.
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::otfs
