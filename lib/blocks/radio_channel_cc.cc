// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_block_impl.h"
#include "blocks/live_channel_config.h"
#include "channel/profiles.h"
#include "link/radio_channel.h"

#include <atomic>
#include <gnuradio/otfs/radio_channel_cc.h>

namespace gr::otfs {

class radio_channel_cc_impl : public radio_channel_cc
{
public:
    radio_channel_cc_impl(const modem_config& modem,
                          const channel_config& channel,
                          const radio_faults& faults,
                          uint64_t seed)
        : gr::block("otfs_radio_channel_cc", ports<gr_complex>(), ports<gr_complex>()),
          d_modem(modem),
          d_fading(modem.frame(), seed),
          d_front_end(modem, faults, make_engine(seed, 0, random_stream::noise)),
          d_faded(longest_run),
          d_config(continuous(at_sample_rate(channel, modem))),
          d_faults(faults),
          d_snr_db(faults.snr_db)
    {
        double power = 0;
        for (const path& p : draw_paths(modem.frame(), d_config.get(), seed)) {
            power += std::norm(p.gain);
        }
        d_gain = channel.paths.empty() ? static_cast<float>(1 / std::sqrt(power)) : 1;
        set_tag_propagation_policy(TPP_DONT);
        set_min_noutput_items(least_room);
        // Long runs spare the blocks downstream many calls. The setter would print a
        // line.
        d_min_output_buffer.assign(1, 16 * longest_run);
    }

    void set_snr_db(double snr_db) override
    {
        noise_variance(snr_db);
        d_snr_db = snr_db;
    }

    void set_speed_kmh(double speed_kmh) override { d_config.set_speed_kmh(speed_kmh); }

    void set_doppler_hz(double doppler_hz) override
    {
        d_config.set_doppler_hz(doppler_hz);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_left_in_frame == 0) {
            d_fading.begin_frame(d_config.get(), 0);
            d_faults.snr_db = d_snr_db;
            d_front_end.set_noise_var(d_faults.noise_var(d_modem));
            d_left_in_frame = d_modem.frame().samples();
        }
        const size_t room = std::max(noutput_items - least_room / 2, 0);
        const size_t count = std::min(
            { static_cast<size_t>(available[0]), room, longest_run, d_left_in_frame });
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        std::transform(in, in + count, d_faded.begin(), [this](gr_complex sample) {
            return d_gain * sample;
        });
        d_fading.process(d_faded.data(), d_faded.data(), count);
        d_left_in_frame -= count;
        consume(0, static_cast<int>(count));
        return static_cast<int>(d_front_end.process(
            d_faded.data(), count, static_cast<gr_complex*>(outputs[0])));
    }

private:
    static constexpr size_t longest_run = 8192;
    static constexpr int least_room =
        32; // half of it covers what a slow clock adds to a run

    static channel_config continuous(channel_config channel)
    {
        channel.continuous = true;
        return channel;
    }

    const modem_config d_modem;
    emulated_channel d_fading;
    radio_front_end d_front_end;
    std::vector<gr_complex> d_faded;
    float d_gain;
    size_t d_left_in_frame = 0;

    live_channel_config d_config;
    radio_faults d_faults;
    std::atomic<double> d_snr_db;
};

radio_channel_cc::sptr radio_channel_cc::make(const modem_config& modem,
                                              const channel_config& channel,
                                              double snr_db,
                                              double carrier_offset_hz,
                                              double clock_offset_ppm,
                                              uint64_t seed,
                                              double backoff_db)
{
    return gnuradio::make_block_sptr<radio_channel_cc_impl>(
        modem,
        channel,
        radio_faults{ snr_db, carrier_offset_hz, clock_offset_ppm, backoff_db },
        seed);
}

} // namespace gr::otfs
