// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/finite_samples.h"
#include "blocks/frame_block_impl.h"
#include "frame/waveform.h"

#include <gnuradio/otfs/modulator_cc.h>

namespace gr::otfs {

class modulator_cc_impl : public modulator_cc, public frame_block_impl
{
public:
    modulator_cc_impl(const frame_config& frame,
                      const std::string& length_tag_key,
                      const std::string& waveform_name)
        : gr::block("otfs_modulator_cc", ports<gr_complex>(), ports<gr_complex>()),
          frame_block_impl(frame.samples(), length_tag_key),
          d_waveform(frame, waveform_name),
          d_symbols(frame.symbols())
    {
        gather_into(d_symbols);
    }

private:
    void process(const gr_vector_void_star& outputs) override
    {
        require_finite(d_symbols);
        d_waveform.modulate(d_symbols.data(), static_cast<gr_complex*>(outputs[0]));
    }

    waveform d_waveform;
    std::vector<gr_complex> d_symbols;
};

modulator_cc::sptr modulator_cc::make(const frame_config& frame,
                                      const std::string& length_tag_key,
                                      const std::string& waveform)
{
    return gnuradio::make_block_sptr<modulator_cc_impl>(frame, length_tag_key, waveform);
}

} // namespace gr::otfs
