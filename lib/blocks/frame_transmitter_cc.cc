// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_block_impl.h"
#include "blocks/family_check.h"
#include "blocks/tag_keys.h"
#include "modem/frame_transmitter.h"

#include <gnuradio/otfs/frame_transmitter_cc.h>

namespace gr::otfs {

class frame_transmitter_cc_impl : public frame_transmitter_cc, public burst_block_impl
{
public:
    frame_transmitter_cc_impl(const air_config& air,
                              const transmitter_config& config,
                              const std::string& length_tag_key)
        : gr::block(
              "otfs_frame_transmitter_cc", ports<gr_complex>(), ports<gr_complex>()),
          burst_block_impl(burst_length(air, config),
                           config.iq_rate.value_or(air.sample_rate()),
                           length_tag_key),
          d_air(air),
          d_config(config),
          d_transmitter(air, config),
          d_frame(air.frame().samples())
    {
        gather_into(d_frame);
        start_frames_at(tag_keys::frame);
    }

    void set_iq_rate(std::optional<double> iq_rate) override
    {
        if (iq_rate == d_config.iq_rate) {
            return;
        }
        if (detail()) {
            d_logger->warn("iq_rate stays as it is, since the flowgraph has started");
            return;
        }
        transmitter_config config = d_config;
        config.iq_rate = iq_rate;
        set_burst(burst_length(d_air, config), iq_rate.value_or(d_air.sample_rate()));
        d_transmitter = frame_transmitter(d_air, config);
        d_config = config;
    }

    uint64_t limited_samples() const override { return d_limited; }

    bool start() override
    {
        d_next = d_run.is_new(*this) ? 0 : d_next;
        return burst_block_impl::start();
    }

private:
    //! At the radio's rate, where the resampler's tails add to it.
    static size_t burst_length(const air_config& air, const transmitter_config& config)
    {
        const std::vector<gr_complex> silence(air.frame().samples());
        return frame_transmitter(air, config).modulate(0, silence.data()).size();
    }

    void begin_output() override
    {
        burst_block_impl::begin_output();
        d_number = tag_keys::frame_number(frame_tag(tag_keys::frame)).value_or(d_next);
        d_next = d_number + 1;
    }

    void process(const gr_vector_void_star& outputs) override
    {
        if (frame_tag(tag_keys::erased)) {
            refuse("an earlier block erased it");
        }
        if (begins_with_preamble(d_frame) || frame_tag("tx_sob")) {
            d_other_family.report(
                *d_logger,
                "its input is already a burst, and it takes plain frames; "
                "send packets with the Packet Transmitter alone");
        }
        require_frame_fits(d_air, d_frame, "it");
        const std::vector<gr_complex>& burst =
            d_transmitter.modulate(d_number, d_frame.data());
        std::copy(burst.begin(), burst.end(), static_cast<gr_complex*>(outputs[0]));
        const uint64_t limited = d_transmitter.limited_samples();
        if (d_limited.exchange(limited) < limited) {
            d_peaks.report(*d_logger,
                           "a frame's peaks pass full scale and are cancelled, which "
                           "changes it; raise backoff_db");
        }
    }

    const air_config d_air;
    transmitter_config d_config;
    frame_transmitter d_transmitter;
    std::vector<gr_complex> d_frame;
    run_tracker d_run;
    uint32_t d_number = 0;
    uint32_t d_next = 0;
    warning_counter d_other_family;
    warning_counter d_peaks;
    std::atomic<uint64_t> d_limited{ 0 };
};

frame_transmitter_cc::sptr frame_transmitter_cc::make(const air_config& air,
                                                      const transmitter_config& config,
                                                      const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<frame_transmitter_cc_impl>(
        air, config, length_tag_key);
}

} // namespace gr::otfs
