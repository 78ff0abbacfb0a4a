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
        : gr::block("otfs_radio_channel_cc",
                    ports<gr_complex>(),
                    antenna_ports(conditions.antennas)),
          d_outputs(conditions.antennas),
          d_config(at_sample_rate(channel, conditions.rate(modem))),
          d_modem(modem),
          d_conditions(conditions)
    {
        for (int antenna = 0; antenna < conditions.antennas; ++antenna) {
            d_channels.emplace_back(modem, channel, conditions, seed, antenna);
        }
        set_tag_propagation_policy(TPP_DONT);
        // Long runs spare the blocks downstream many calls. Set directly, since
        // set_min_output_buffer() prints a line.
        d_min_output_buffer.assign(conditions.antennas, 16 * longest_run);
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

    void set_dropouts(std::optional<fault_config::signal_dropouts> dropouts) override
    {
        change([&](link_conditions& link) { link.faults.dropouts = dropouts; });
    }

    void set_speed_kmh(double speed_kmh) override { d_config.set_speed_kmh(speed_kmh); }

    void set_doppler_hz(double doppler_hz) override
    {
        d_config.set_doppler_hz(doppler_hz);
    }

    void set_targets(const std::vector<channel_config::target>& targets) override
    {
        d_config.set_targets(targets);
    }

    bool start() override
    {
        forget_buffer_sizes(d_max_output_buffer, d_min_output_buffer);
        if (d_run.is_new(*this)) {
            for (size_t port = 0; port < d_outputs.size(); ++port) {
                d_outputs[port].renew();
                d_channels[port].clear_history();
            }
        }
        return gr::block::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_outputs.front().is_empty() ? 1 : 0;
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_outputs.front().is_empty()) {
            take_changes();
            const channel_config motion = d_config.get();
            const int count = std::min(available[0], longest_run);
            for (size_t port = 0; port < outputs.size(); ++port) {
                d_channels[port].set_motion(motion);
                d_channels[port].process(static_cast<const gr_complex*>(inputs[0]),
                                         count,
                                         d_outputs[port].renew());
            }
            consume(0, count);
        }
        int given = 0; // the same on each, since the antennas share one clock
        for (size_t port = 0; port < outputs.size(); ++port) {
            given = d_outputs[port].give(outputs[port], noutput_items);
        }
        return given;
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
            for (radio_channel& channel : d_channels) {
                channel.set_conditions(d_conditions);
            }
            d_is_changed = false;
        }
    }

    std::vector<radio_channel> d_channels; // for each antenna
    std::vector<held_output> d_outputs;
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
                                              const fault_config& faults,
                                              int antennas)
{
    return gnuradio::make_block_sptr<radio_channel_cc_impl>(
        modem,
        channel,
        link_conditions{ snr_db,
                         carrier_offset_hz,
                         clock_offset_ppm,
                         backoff_db,
                         iq_rate,
                         faults,
                         antennas },
        seed);
}

} // namespace gr::otfs
