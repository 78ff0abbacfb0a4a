// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/finite_samples.h"
#include "blocks/frame_block_impl.h"
#include "blocks/tag_keys.h"
#include "frame/zak_transform.h"

#include <gnuradio/otfs/demodulator_cc.h>

namespace gr::otfs {

class demodulator_cc_impl : public demodulator_cc, public frame_block_impl
{
public:
    demodulator_cc_impl(const frame_config& frame,
                        bool data_rows_only,
                        const std::string& length_tag_key)
        : gr::block("otfs_demodulator_cc", ports<gr_complex>(), ports<gr_complex>()),
          frame_block_impl(data_rows_only ? frame.symbols()
                                          : static_cast<size_t>(frame.delay_bins()) *
                                                frame.doppler_bins(),
                           length_tag_key),
          d_rows(data_rows_only ? frame.data_rows() : frame.delay_bins()),
          d_transform(frame),
          d_samples(frame.samples())
    {
        gather_into(d_samples);
        start_frames_at(tag_keys::channel);
    }

private:
    void process(const gr_vector_void_star& outputs) override
    {
        require_finite(d_samples);
        d_transform.demodulate(
            d_samples.data(), static_cast<gr_complex*>(outputs[0]), d_rows);
    }

    const size_t d_rows;
    zak_transform d_transform;
    std::vector<gr_complex> d_samples;
};

demodulator_cc::sptr demodulator_cc::make(const frame_config& frame,
                                          bool data_rows_only,
                                          const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<demodulator_cc_impl>(
        frame, data_rows_only, length_tag_key);
}

} // namespace gr::otfs
