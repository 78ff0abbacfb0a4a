// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_source.h"
#include "blocks/frame_block_impl.h"
#include "blocks/tag_keys.h"
#include "dsp/checks.h"

#include <gnuradio/otfs/detector_cc.h>

namespace gr::otfs {

class detector_cc_impl : public detector_cc, public frame_block_impl
{
public:
    detector_cc_impl(const frame_config& frame,
                     const detector_config& config,
                     const std::vector<path>& paths,
                     double noise_var,
                     const std::string& length_tag_key)
        : gr::block("otfs_detector_cc", ports<gr_complex>(1, 2), ports<gr_complex>(1, 2)),
          frame_block_impl(frame.symbols(), length_tag_key),
          d_channel(frame, paths, noise_var),
          d_detector(frame, config),
          d_iterations(d_detector.config().iterations.value_or(0)),
          d_samples(frame.samples()),
          d_initial(frame.symbols())
    {
        gather_into(d_samples);
        gather_into(d_initial);
        if (d_channel.uses_tags()) {
            start_frames_at(tag_keys::channel);
        }
    }

    void set_iterations(int iterations) override
    {
        d_iterations =
            in_range("iterations", iterations, 0, detector_config::max_iterations);
    }

    void set_noise_var(double noise_var) override
    {
        d_channel.set_default_noise_var(noise_var);
    }

private:
    void process(const gr_vector_void_star& outputs) override
    {
        d_channel.read(frame_tags());
        d_detector.set_iterations(d_iterations);
        const std::vector<gr_complex> none;
        const detection& result =
            d_detector.detect(d_samples,
                              d_channel.state(),
                              d_channel.noise_var(),
                              connected_inputs() > 1 ? d_initial : none);
        for (size_t port = 0; port < outputs.size(); ++port) {
            const std::vector<gr_complex>& values =
                port == 0 ? result.symbols : result.estimates;
            std::copy(
                values.begin(), values.end(), static_cast<gr_complex*>(outputs[port]));
        }
        tag_frame(tag_keys::iterations, pmt::from_long(result.iterations));
        tag_frame(tag_keys::snr_db, pmt::from_double(result.snr_db));
    }

    channel_source d_channel;
    detector d_detector;
    std::atomic<int> d_iterations;
    std::vector<gr_complex> d_samples;
    std::vector<gr_complex> d_initial;
};

detector_cc::sptr detector_cc::make(const frame_config& frame,
                                    const detector_config& config,
                                    const std::vector<path>& paths,
                                    double noise_var,
                                    const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<detector_cc_impl>(
        frame, config, paths, noise_var, length_tag_key);
}

} // namespace gr::otfs
