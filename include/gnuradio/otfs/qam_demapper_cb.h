// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/frame_block.h>
#include <gnuradio/otfs/frame_config.h>

namespace gr::otfs {

/*!
 * \brief Gives the bits of the nearest QAM points.
 *
 * Input: M' * N symbols a frame.
 * Output: frame.bits() bits, one to a byte or packed with the highest bit first.
 */
class OTFS_API qam_demapper_cb : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<qam_demapper_cb>;

    //! \param packed eight bits to a byte; frame.bits() must then be a multiple of 8
    static sptr make(const frame_config& frame,
                     bool packed = false,
                     const std::string& length_tag_key = "");
};

} // namespace gr::otfs
