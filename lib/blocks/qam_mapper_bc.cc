// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/bit_packing.h"
#include "blocks/frame_block_impl.h"
#include "frame/bits.h"
#include "frame/qam.h"

#include <gnuradio/otfs/qam_mapper_bc.h>

namespace gr::otfs {

class qam_mapper_bc_impl : public qam_mapper_bc, public frame_block_impl
{
public:
    qam_mapper_bc_impl(const frame_config& frame,
                       bool packed,
                       const std::string& length_tag_key)
        : gr::block("otfs_qam_mapper_bc", ports<uint8_t>(), ports<gr_complex>()),
          frame_block_impl(frame.symbols(), length_tag_key),
          d_qam(frame),
          d_bytes(packed ? bit_items(frame.bits(), true) : 0),
          d_bits(frame.bits())
    {
        gather_into(packed ? d_bytes : d_bits);
    }

private:
    void process(const gr_vector_void_star& outputs) override
    {
        unpack_bits(d_bytes.data(), d_bits.data(), d_bytes.size());
        d_qam.map(d_bits.data(),
                  static_cast<gr_complex*>(outputs[0]),
                  d_bits.size() / d_qam.bits_per_symbol());
    }

    const qam d_qam;
    std::vector<uint8_t> d_bytes; // empty unless packed
    std::vector<uint8_t> d_bits;
};

qam_mapper_bc::sptr qam_mapper_bc::make(const frame_config& frame,
                                        bool packed,
                                        const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<qam_mapper_bc_impl>(frame, packed, length_tag_key);
}

} // namespace gr::otfs
