// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/packet_sink.h>

namespace gr::otfs {

//! \brief Detects and decodes the frames of a channel_estimator_cc, and delivers packets.
class OTFS_API packet_decoder : virtual public packet_sink
{
public:
    using sptr = std::shared_ptr<packet_decoder>;

    static constexpr int max_threads = 64;

    /*!
     * \param threads        that decode frames; 0 is one for each core. The
     *                       output is the same for any number.
     * \param drop_when_late for a live radio: drop and count whole frames while every
     *                       thread is busy, so that the radio does not overflow
     */
    static sptr
    make(const modem_config& modem, int threads = 0, bool drop_when_late = false);
};

} // namespace gr::otfs
