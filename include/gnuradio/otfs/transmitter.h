// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/burst_transmitter.h>
#include <gnuradio/otfs/packet_source.h>

namespace gr::otfs {

//! \brief A burst_transmitter as a block: packets in, tagged bursts for a radio out.
class OTFS_API transmitter : virtual public packet_source
{
public:
    using sptr = std::shared_ptr<transmitter>;

    //! \param length_tag_key of each burst's length. Empty marks `tx_sob` and `tx_eob`.
    static sptr make(const modem_config& modem = modem_config(),
                     const transmitter_config& config = {},
                     const std::string& length_tag_key = "packet_len");

    //! From the next burst on.
    virtual void set_iq_rate(std::optional<double> iq_rate) = 0;
    virtual void set_iq_offset(double iq_offset) = 0;

    //! A dictionary of counters. docs/reports.md lists the keys.
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::otfs
