// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/held_output.h"
#include "blocks/input_state.h"
#include "blocks/live_channel_config.h"
#include "blocks/ports.h"
#include "sim/radio_channel.h"

#include <gnuradio/otfs/radio_channel_cc.h>
#include <mutex>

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
          d_modem(modem),
          d_conditions(conditions)
    {
        set_tag_propagation_policy(TPP_DONT);
        // Long runs spare the blocks downstream many calls. The setter would print a
        // line.
        d_min_output_buffer.assign(1, 16 * longest_run);
    }

    void set_snr_db(double snr_db) override
    {
        change([&](link_conditions& link) { link.snr_db = snr_db; });
    }

    void set_carrier_offset_hz(double carrier_offset_hz) override
    {
        change(
            [&](link_conditions& link) { link.carrier_offset_hz = carrier_offset_hz; });
    }

    void set_clock_offset_ppm(double clock_offset_ppm) override
    {
        change([&](link_conditions& link) { link.clock_offset_ppm = clock_offset_ppm; });
    }

    void set_tones(const std::vector<fault_config::tone>& tones) override
    {
        change([&](link_conditions& link) { link.faults.tones = tones; });
    }

    void set_band(std::optional<fault_config::noise_band> band) override
    {
        change([&](link_conditions& link) { link.faults.band = band; });
    }

    void set_next_channel_dbc(std::optional<double> dbc) override
    {
        change([&](link_conditions& link) { link.faults.next_channel_dbc = dbc; });
    }

    void set_pulses(std::optional<fault_config::noise_pulses> pulses) override
    {
        change([&](link_conditions& link) { link.faults.pulses = pulses; });
    }

    void set_tx_iq(std::optional<fault_config::iq_imbalance> tx_iq) override
    {
        change([&](link_conditions& link) { link.faults.tx_iq = tx_iq; });
    }

    void set_rx_iq(std::optional<fault_config::iq_imbalance> rx_iq) override
    {
        change([&](link_conditions& link) { link.faults.rx_iq = rx_iq; });
    }

    void set_tx_leak_dbc(std::optional<double> tx_leak_dbc) override
    {
        change([&](link_conditions& link) { link.faults.tx_leak_dbc = tx_leak_dbc; });
    }

    void set_phase_noise_hz(double phase_noise_hz) override
    {
        change(
            [&](link_conditions& link) { link.faults.phase_noise_hz = phase_noise_hz; });
    }

    void set_saturation_dbc(std::optional<double> saturation_dbc) override
    {
        change(
            [&](link_conditions& link) { link.faults.saturation_dbc = saturation_dbc; });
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
            take_changes();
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

    template <class Edit>
    void change(Edit edit)
    {
        const std::lock_guard lock(d_mutex);
        link_conditions changed = d_conditions;
        edit(changed);
        changed.settings(d_modem); // refuses a bad value
        d_conditions = changed;
        d_is_changed = true;
    }

    void take_changes()
    {
        const std::lock_guard lock(d_mutex);
        if (d_is_changed) {
            d_channel.set_conditions(d_conditions);
            d_is_changed = false;
        }
    }

    radio_channel d_channel;
    held_output d_output;
    run_tracker d_run;
    live_channel_config d_config;
    const modem_config d_modem;
    std::mutex d_mutex; // guards the next two
    link_conditions d_conditions;
    bool d_is_changed = false;
};

radio_channel_cc::sptr radio_channel_cc::make(const modem_config& modem,
                                              const channel_config& channel,
                                              double snr_db,
                                              double carrier_offset_hz,
                                              double clock_offset_ppm,
                                              uint64_t seed,
                                              double backoff_db,
                                              std::optional<double> iq_rate,
                                              const fault_config& faults)
{
    return gnuradio::make_block_sptr<radio_channel_cc_impl>(
        modem,
        channel,
        link_conditions{
            snr_db, carrier_offset_hz, clock_offset_ppm, backoff_db, iq_rate, faults },
        seed);
}

} // namespace gr::otfs
