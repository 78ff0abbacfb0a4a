// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/detecting_block.h"
#include "detect/initial_estimate.h"

#include <gnuradio/otfs/tf_mmse_cc.h>

namespace gr::otfs {

class tf_mmse_cc_impl : public tf_mmse_cc, public detecting_block
{
public:
    tf_mmse_cc_impl(const frame_config& frame,
                    bool ideal_pulses,
                    const std::vector<path>& paths,
                    double noise_var,
                    const std::string& length_tag_key,
                    int antennas)
        : gr::block("otfs_tf_mmse_cc", antenna_ports(antennas), ports<gr_complex>()),
          detecting_block(
              frame, frame.symbols(), paths, noise_var, length_tag_key, antennas),
          d_work(frame),
          d_estimate(frame, ideal_pulses ? "tf_mmse_ideal" : "tf_mmse", false)
    {
    }

    void set_noise_var(double noise_var) override { set_default_noise_var(noise_var); }

private:
    void process(const gr_vector_void_star& outputs) override
    {
        read_channels();
        d_work.load(reception_of(d_work.frame, d_samples, d_channels, d_noise_vars), 0);
        d_estimate.make(d_work, nullptr, start_feedback::none);
        const std::vector<gr_complex>& estimates = d_work.result.estimates;
        std::copy(
            estimates.begin(), estimates.end(), static_cast<gr_complex*>(outputs[0]));
    }

    workspace d_work;
    initial_estimate d_estimate;
};

tf_mmse_cc::sptr tf_mmse_cc::make(const frame_config& frame,
                                  bool ideal_pulses,
                                  const std::vector<path>& paths,
                                  double noise_var,
                                  const std::string& length_tag_key,
                                  int antennas)
{
    return gnuradio::make_block_sptr<tf_mmse_cc_impl>(
        frame, ideal_pulses, paths, noise_var, length_tag_key, antennas);
}

} // namespace gr::otfs
