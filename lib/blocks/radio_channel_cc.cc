// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/held_output.h"
#include "blocks/input_state.h"
#include "blocks/live_channel_config.h"
#include "blocks/ports.h"
#include "sim/radio_channel.h"

#include <atomic>
#include <gnuradio/otfs/radio_channel_cc.h>

namespace gr::otfs {

class radio_channel_cc_impl : public radio_channel_cc
{
public:
    radio_channel_cc_impl(const modem_config& modem,
                          const channel_config& channel,
                          const link_conditions& conditions,
                          uint64_t seed)
        : gr::block("otfs_radio_channel_cc", ports<gr_complex>(), ports<gr_complex>()),
          d_channel(modem, channel, conditions, seed),
          d_config(d_channel.channel()),
          d_snr_db(conditions.snr_db)
    {
        set_tag_propagation_policy(TPP_DONT);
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

    bool start() override
    {
        forget_buffer_sizes(d_max_output_buffer, d_min_output_buffer);
        if (d_run.is_new(*this)) {
            d_output.renew();
            d_channel.clear_history();
        }
        return gr::block::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_output.is_empty() ? 1 : 0;
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_output.is_empty()) {
            d_channel.set_snr_db(d_snr_db);
            d_channel.set_doppler_hz(d_config.get().doppler_hz);
            const int count = std::min(available[0], longest_run);
            d_channel.process(
                static_cast<const gr_complex*>(inputs[0]), count, d_output.renew());
            consume(0, count);
        }
        return d_output.give(outputs[0], noutput_items);
    }

private:
    static constexpr int longest_run = 8192;

    radio_channel d_channel;
    held_output d_output;
    run_tracker d_run;
    live_channel_config d_config;
    std::atomic<double> d_snr_db;
};

radio_channel_cc::sptr radio_channel_cc::make(const modem_config& modem,
                                              const channel_config& channel,
                                              double snr_db,
                                              double carrier_offset_hz,
                                              double clock_offset_ppm,
                                              uint64_t seed,
                                              double backoff_db,
                                              std::optional<double> iq_rate)
{
    return gnuradio::make_block_sptr<radio_channel_cc_impl>(
        modem,
        channel,
        link_conditions{
            snr_db, carrier_offset_hz, clock_offset_ppm, backoff_db, iq_rate },
        seed);
}

} // namespace gr::otfs
