// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/bit_packing.h"
#include "blocks/frame_block_impl.h"
#include "frame/bits.h"
#include "frame/qam.h"

#include <gnuradio/otfs/qam_demapper_cb.h>

namespace gr::otfs {

class qam_demapper_cb_impl : public qam_demapper_cb, public frame_block_impl
{
public:
    qam_demapper_cb_impl(const frame_config& frame,
                         bool packed,
                         const std::string& length_tag_key)
        : gr::block("otfs_qam_demapper_cb", ports<gr_complex>(), ports<uint8_t>()),
          frame_block_impl(bit_items(frame.bits(), packed), length_tag_key),
          d_qam(frame),
          d_symbols(frame.symbols()),
          d_bits(packed ? frame.bits() : 0)
    {
        gather_into(d_symbols);
    }

private:
    void process(const gr_vector_void_star& outputs) override
    {
        auto* out = static_cast<uint8_t*>(outputs[0]);
        d_qam.demap(
            d_symbols.data(), d_bits.empty() ? out : d_bits.data(), d_symbols.size());
        pack_bits(d_bits.data(), out, d_bits.size() / 8);
    }

    const qam d_qam;
    std::vector<gr_complex> d_symbols;
    std::vector<uint8_t> d_bits; // empty unless packed
};

qam_demapper_cb::sptr qam_demapper_cb::make(const frame_config& frame,
                                            bool packed,
                                            const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<qam_demapper_cb_impl>(frame, packed, length_tag_key);
}

} // namespace gr::otfs
