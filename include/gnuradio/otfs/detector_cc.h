// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/detector.h>
#include <gnuradio/otfs/frame_block.h>

namespace gr::otfs {

/*!
 * \brief Detects the symbols of each frame, given the channel.
 *
 * Inputs, one for each antenna: frame.samples() samples a frame, with an `otfs_channel`
 * tag on the first.
 *
 * Last input, optional: M' * N estimates to start from.
 *
 * Output 0: M' * N decided symbols, tagged `otfs_iterations` and `otfs_snr_db`.
 *
 * Output 1, optional: the estimates before slicing, with the same tags.
 */
class OTFS_API detector_cc : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<detector_cc>;

    /*!
     * \param paths     a fixed channel to use in place of the tags
     * \param noise_var used when no tag gives one
     */
    static sptr make(const frame_config& frame,
                     const detector_config& config = {},
                     const std::vector<path>& paths = {},
                     double noise_var = 0.01,
                     const std::string& length_tag_key = "",
                     int antennas = 1);

    virtual void set_iterations(int iterations) = 0;
    virtual void set_noise_var(double noise_var) = 0;
};

} // namespace gr::otfs
