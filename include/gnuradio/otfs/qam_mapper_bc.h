// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/frame_block.h>
#include <gnuradio/otfs/frame_config.h>

namespace gr::otfs {

/*!
 * \brief Maps bits to QAM symbols.
 *
 * Input: frame.bits() bits a frame, one to a byte or packed with the highest bit first.
 * Output: M' * N symbols.
 */
class OTFS_API qam_mapper_bc : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<qam_mapper_bc>;

    //! \param packed eight bits to a byte; frame.bits() must then be a multiple of 8
    static sptr make(const frame_config& frame,
                     bool packed = false,
                     const std::string& length_tag_key = "");
};

} // namespace gr::otfs
