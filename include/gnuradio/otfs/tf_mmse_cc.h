// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/channel_state.h>
#include <gnuradio/otfs/frame_block.h>

namespace gr::otfs {

/*!
 * \brief The one-tap time-frequency MMSE estimate that starts the rake.
 *
 * Inputs, one for each antenna: frame.samples() samples a frame, with an `otfs_channel`
 * tag on the first.
 *
 * Output: M' * N unsliced estimates.
 */
class OTFS_API tf_mmse_cc : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<tf_mmse_cc>;

    /*!
     * \param ideal_pulses take the channel at each block's start, as the paper does
     * \param paths        a fixed channel to use in place of the tags
     * \param noise_var    used when no tag gives one
     */
    static sptr make(const frame_config& frame,
                     bool ideal_pulses = false,
                     const std::vector<path>& paths = {},
                     double noise_var = 0.01,
                     const std::string& length_tag_key = "",
                     int antennas = 1);

    virtual void set_noise_var(double noise_var) = 0;
};

} // namespace gr::otfs
