// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/decoder.h>
#include <gnuradio/otfs/frame_block.h>

namespace gr::otfs {

/*!
 * \brief Detects and decodes each frame, given the channel.
 *
 * Inputs, one for each antenna: frame.samples() samples a frame, with an `otfs_channel`
 * tag on the first.
 *
 * Output: the information bits, tagged `otfs_word_ok`, `otfs_iterations` and
 * `otfs_snr_db`.
 */
class OTFS_API decoder_cb : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<decoder_cb>;

    /*!
     * \param paths     a fixed channel to use in place of the tags
     * \param noise_var used when no tag gives one
     */
    static sptr make(const frame_config& frame,
                     const decoder_config& config = {},
                     bool packed = false,
                     const std::vector<path>& paths = {},
                     double noise_var = 0.01,
                     const std::string& length_tag_key = "",
                     int antennas = 1);

    virtual void set_iterations(int iterations) = 0;
    virtual void set_noise_var(double noise_var) = 0;

    //! Codewords that failed their parity checks.
    virtual uint64_t failed_words() const = 0;
};

} // namespace gr::otfs
