// SPDX-License-Identifier: GPL-3.0-or-later
// Frames of any waveform over the air. docs/own-frames.md explains both ends.
#pragma once

#include <gnuradio/otfs/burst_receiver.h>
#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs {

/*!
 * The bursts that carry `frames`, back to back and numbered from 0. The back-off holds
 * for frames of unit power. The config's QAM and code rate are not used.
 * \throws std::invalid_argument
 */
OTFS_API std::vector<gr_complex>
transmit_frames(const air_config& air,
                const std::vector<std::vector<gr_complex>>& frames,
                const transmitter_config& config = {});

/*!
 * Every frame in a recording, which has one entry for each antenna.
 *
 * \param reference the frames that were sent, if the receiver is to fit the channel to
 *                  them. Number k was reference[k % size].
 * \throws std::invalid_argument also if the recording holds only bursts of another kind
 */
OTFS_API std::vector<received_frame>
receive_frames(const air_config& air,
               const std::vector<std::vector<gr_complex>>& antennas,
               const std::vector<std::vector<gr_complex>>& reference = {},
               const receiver_config& config = {});

} // namespace gr::otfs
