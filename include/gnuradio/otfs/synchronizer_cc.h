// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/modem_config.h>
#include <pmt/pmt.h>

namespace gr::otfs {

/*!
 * \brief Finds bursts, and frees them of DC, carrier offset and clock offset.
 *
 * Input: a radio's samples at any level. A jump in its `rx_time` tags drops the burst
 * that it falls in.
 * Output: the header and payload blocks of each burst at the symbol rate, tagged
 * `otfs_burst`. Tags on the input are not passed on.
 */
class OTFS_API synchronizer_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<synchronizer_cc>;

    static sptr make(const modem_config& modem);

    //! A dictionary of what it has seen. docs/reports.md lists the keys.
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::otfs
