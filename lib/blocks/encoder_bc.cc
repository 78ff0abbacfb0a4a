// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_block_impl.h"
#include "frame/bits.h"

#include <gnuradio/otfs/encoder_bc.h>

namespace gr::otfs {

class encoder_bc_impl : public encoder_bc, public frame_block_impl
{
public:
    encoder_bc_impl(const frame_config& frame,
                    const std::string& code_rate,
                    bool packed,
                    const std::string& length_tag_key)
        : gr::block("otfs_encoder_bc", ports<uint8_t>(), ports<gr_complex>()),
          frame_block_impl(frame.symbols(), length_tag_key),
          d_encoder(frame, code_rate),
          d_bytes(packed ? d_encoder.bits() / 8 : 0),
          d_bits(d_encoder.bits())
    {
        gather_into(packed ? d_bytes : d_bits);
    }

private:
    void process(const gr_vector_void_star& outputs) override
    {
        unpack_bits(d_bytes.data(), d_bits.data(), d_bytes.size());
        for (uint8_t& bit : d_bits) {
            bit &= 1U; // as stock blocks read unpacked bits
        }
        const std::vector<gr_complex>& symbols = d_encoder.encode(d_bits);
        std::copy(symbols.begin(), symbols.end(), static_cast<gr_complex*>(outputs[0]));
    }

    encoder d_encoder;
    std::vector<uint8_t> d_bytes; // empty unless packed
    std::vector<uint8_t> d_bits;
};

encoder_bc::sptr encoder_bc::make(const frame_config& frame,
                                  const std::string& code_rate,
                                  bool packed,
                                  const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<encoder_bc_impl>(
        frame, code_rate, packed, length_tag_key);
}

} // namespace gr::otfs
