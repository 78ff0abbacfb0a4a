// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_source.h"
#include "blocks/frame_block_impl.h"
#include "blocks/tag_keys.h"
#include "detect/initial_estimate.h"

#include <gnuradio/otfs/tf_mmse_cc.h>

namespace gr::otfs {

class tf_mmse_cc_impl : public tf_mmse_cc, public frame_block_impl
{
public:
    tf_mmse_cc_impl(const frame_config& frame,
                    bool ideal_pulses,
                    const std::vector<path>& paths,
                    double noise_var,
                    const std::string& length_tag_key)
        : gr::block("otfs_tf_mmse_cc", ports<gr_complex>(), ports<gr_complex>()),
          frame_block_impl(frame.symbols(), length_tag_key),
          d_channel(frame, paths, noise_var),
          d_work(frame),
          d_estimate(frame, ideal_pulses ? "tf_mmse_ideal" : "tf_mmse", false),
          d_samples(frame.samples())
    {
        gather_into(d_samples);
        if (d_channel.uses_tags()) {
            start_frames_at(tag_keys::channel);
        }
    }

    void set_noise_var(double noise_var) override
    {
        d_channel.set_default_noise_var(noise_var);
    }

private:
    void process(const gr_vector_void_star& outputs) override
    {
        d_channel.read(frame_tags());
        d_work.load(d_samples, d_channel.state(), d_channel.noise_var(), 0);
        d_estimate.make(d_work, nullptr, start_feedback::none);
        const std::vector<gr_complex>& estimates = d_work.result.estimates;
        std::copy(
            estimates.begin(), estimates.end(), static_cast<gr_complex*>(outputs[0]));
    }

    channel_source d_channel;
    workspace d_work;
    initial_estimate d_estimate;
    std::vector<gr_complex> d_samples;
};

tf_mmse_cc::sptr tf_mmse_cc::make(const frame_config& frame,
                                  bool ideal_pulses,
                                  const std::vector<path>& paths,
                                  double noise_var,
                                  const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<tf_mmse_cc_impl>(
        frame, ideal_pulses, paths, noise_var, length_tag_key);
}

} // namespace gr::otfs
