// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/radio_channel.h"

#include "channel/models.h"
#include "dsp/checks.h"
#include "dsp/elementwise.h"
#include "modem/acquire/front_end.h"
#include "modem/format/pulse.h"

namespace gr::otfs {
namespace {

//! A neighbour as wide as the link, after a gap of a tenth of that width.
std::optional<fault_config::noise_band>
next_channel(const modem_config& modem, double rate, std::optional<double> dbc)
{
    if (!dbc) {
        return {};
    }
    constexpr double usable = 0.48; // of the rate, so that the band's skirt does not wrap
    const double width = modem.bandwidth_hz();
    const double low = 0.6 * width;
    const double high = std::min(low + width, usable * rate);
    const double least_rate = std::ceil((low + 0.01 * width) / usable);
    if (rate < least_rate) {
        refuse("next_channel_dbc is ",
               *dbc,
               " in a stream of ",
               rate,
               " samples a second; the next channel needs at least ",
               least_rate);
    }
    return fault_config::noise_band{ *dbc, (low + high) / 2, high - low };
}

} // namespace

double link_conditions::rate(const modem_config& modem) const
{
    return checked_tuning(modem, iq_rate, 0).rate;
}

fault_settings link_conditions::settings(const modem_config& modem) const
{
    const double hz = rate(modem);
    const double power = std::pow(backed_off_amplitude(backoff_db), 2);
    require_valid(faults, hz);
    return { hz,
             power,
             power * hz / modem.symbol_rate() * noise_variance(snr_db),
             in_range("carrier_offset_hz", carrier_offset_hz, -hz / 2, hz / 2) / hz,
             in_range("clock_offset_ppm", clock_offset_ppm, -200.0, 200.0) * 1e-6,
             faults,
             next_channel(modem, hz, faults.next_channel_dbc) };
}

channel_config at_sample_rate(channel_config channel, double sample_rate)
{
    channel.sample_rate = sample_rate;
    require_valid(channel);
    return channel;
}

radio_channel::radio_channel(const modem_config& modem,
                             const channel_config& channel,
                             const link_conditions& conditions,
                             uint64_t seed,
                             size_t antenna)
    : d_modem(modem),
      d_channel(at_sample_rate(channel, conditions.rate(modem))),
      d_fading(modem.frame(), seed, antenna, d_channel.sample_rate / modem.symbol_rate()),
      d_faults(conditions.settings(modem), seed, 0, antenna),
      d_step(model_named(channel.profile).has_trajectory()
                 ? trajectory::steady_samples(d_channel)
                 : modem.frame().samples())
{
    d_channel.continuous = true;
    if (channel.paths.empty() && !channel.measured) {
        channel_config plain = d_channel;
        plain.targets.clear();
        double power = 0;
        for (const path& p :
             draw_paths(modem.frame(), plain, seed, 0, static_cast<int>(antenna))) {
            power += std::norm(p.gain);
        }
        d_gain = static_cast<float>(1 / std::sqrt(power));
    }
    set_motion(channel);
}

void radio_channel::set_motion(const channel_config& channel)
{
    d_channel.doppler_hz = channel.doppler_hz;
    d_channel.targets = channel.targets;
    for (channel_config::target& each : d_channel.targets) {
        each.level_db -= 20 * std::log10(d_gain);
    }
}

void radio_channel::set_conditions(const link_conditions& conditions)
{
    d_faults.change(conditions.settings(d_modem));
}

void radio_channel::process(const gr_complex* in,
                            size_t count,
                            std::vector<gr_complex>& out)
{
    d_faded.assign(in, in + count);
    d_faults.transmit(d_faded.data(), count);
    scale(d_faded.data(), d_gain, d_faded.data(), count);
    out.clear();
    for (size_t done = 0, run = 0; done < count; done += run) {
        if (d_left_in_step == 0) {
            d_fading.begin_frame(d_channel, 0, d_step);
            d_faults.set_time_compression(d_fading.time_compression());
            d_left_in_step = d_step;
        }
        run = std::min(count - done, d_left_in_step);
        d_fading.process(&d_faded[done], &d_faded[done], run);
        d_faults.receive(&d_faded[done], run, d_received);
        out.insert(out.end(), d_received.begin(), d_received.end());
        d_left_in_step -= run;
    }
}

} // namespace gr::otfs
