// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/detecting_block.h"
#include "blocks/tag_keys.h"
#include "detect/algorithm.h"
#include "dsp/checks.h"

#include <gnuradio/otfs/detector_cc.h>

namespace gr::otfs {

class detector_cc_impl : public detector_cc, public detecting_block
{
public:
    detector_cc_impl(const frame_config& frame,
                     const detector_config& config,
                     const std::vector<path>& paths,
                     double noise_var,
                     const std::string& length_tag_key,
                     int antennas)
        : gr::block(
              "otfs_detector_cc", antenna_ports(antennas, 1), ports<gr_complex>(1, 2)),
          detecting_block(frame,
                          frame.symbols(),
                          paths,
                          noise_var,
                          length_tag_key,
                          checked_antennas(antennas, config)),
          d_detector(frame, config),
          d_iterations(d_detector.config().iterations.value_or(0)),
          d_initial(frame.symbols())
    {
        gather_into(d_initial);
    }

    void set_iterations(int iterations) override
    {
        d_iterations =
            in_range("iterations", iterations, 0, detector_config::max_iterations);
    }

    void set_noise_var(double noise_var) override { set_default_noise_var(noise_var); }

private:
    void process(const gr_vector_void_star& outputs) override
    {
        read_channels();
        d_detector.set_iterations(d_iterations);
        const std::vector<gr_complex> none;
        const detection& result =
            d_detector.detect(d_samples,
                              d_channels,
                              d_noise_vars,
                              connected_inputs() > d_samples.size() ? d_initial : none);
        for (size_t port = 0; port < outputs.size(); ++port) {
            const std::vector<gr_complex>& values =
                port == 0 ? result.symbols : result.estimates;
            std::copy(
                values.begin(), values.end(), static_cast<gr_complex*>(outputs[port]));
        }
        tag_frame(tag_keys::iterations, pmt::from_long(result.iterations));
        tag_frame(tag_keys::snr_db, pmt::from_double(result.snr_db));
    }

    detector d_detector;
    std::atomic<int> d_iterations;
    std::vector<gr_complex> d_initial;
};

detector_cc::sptr detector_cc::make(const frame_config& frame,
                                    const detector_config& config,
                                    const std::vector<path>& paths,
                                    double noise_var,
                                    const std::string& length_tag_key,
                                    int antennas)
{
    return gnuradio::make_block_sptr<detector_cc_impl>(
        frame, config, paths, noise_var, length_tag_key, antennas);
}

} // namespace gr::otfs
