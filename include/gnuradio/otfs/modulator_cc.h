// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/frame_block.h>
#include <gnuradio/otfs/frame_config.h>

namespace gr::otfs {

/*!
 * \brief The OTFS modulator.
 *
 * Input: M' * N symbols a frame, row by row.
 * Output: frame.samples() time samples.
 */
class OTFS_API modulator_cc : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<modulator_cc>;

    //! \param waveform "ofdm" gives the baseline that the algorithm "ofdm" detects
    static sptr make(const frame_config& frame,
                     const std::string& length_tag_key = "",
                     const std::string& waveform = "otfs");
};

} // namespace gr::otfs
