// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/frame_block.h>
#include <gnuradio/otfs/modem_config.h>

namespace gr::otfs {

/*!
 * \brief Estimates a burst's channel and noise from its pilots, and reads its header.
 *
 * Input: the output of a synchronizer_cc.
 * Output: the M * N samples of modem.frame() without the pilots, tagged `otfs_channel`
 * for any detector block, `otfs_snr_db`, and `otfs_header` if the header decodes.
 */
class OTFS_API channel_estimator_cc : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<channel_estimator_cc>;

    static sptr make(const modem_config& modem);
};

} // namespace gr::otfs
