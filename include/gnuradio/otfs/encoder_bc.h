// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/encoder.h>
#include <gnuradio/otfs/frame_block.h>

namespace gr::otfs {

/*!
 * \brief LDPC-encodes, interleaves and maps one frame of information at a time.
 *
 * Input: encoder::bits() bits a frame, one to a byte or packed with the highest bit
 * first.
 *
 * Output: M' * N symbols.
 */
class OTFS_API encoder_bc : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<encoder_bc>;

    static sptr make(const frame_config& frame,
                     const std::string& code_rate = "1/2",
                     bool packed = false,
                     const std::string& length_tag_key = "");
};

} // namespace gr::otfs
