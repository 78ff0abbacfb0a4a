// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/frame_block.h>
#include <gnuradio/otfs/frame_config.h>

namespace gr::otfs {

/*!
 * \brief Transforms time samples to the delay-Doppler grid, without equalising.
 *
 * Input: frame.samples() samples a frame.
 * Output: the M x N grid row by row, or its M' data rows.
 */
class OTFS_API demodulator_cc : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<demodulator_cc>;

    static sptr make(const frame_config& frame,
                     bool data_rows_only = false,
                     const std::string& length_tag_key = "");
};

} // namespace gr::otfs
