// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/radio_channel.h"

#include "channel/models.h"
#include "dsp/checks.h"
#include "dsp/elementwise.h"
#include "modem/front_end.h"
#include "modem/pulse.h"

namespace gr::otfs {

double link_conditions::rate(const modem_config& modem) const
{
    return checked_tuning(modem, iq_rate, 0).rate;
}

double link_conditions::noise_var(const modem_config& modem) const
{
    return std::pow(backed_off_amplitude(backoff_db), 2) * rate(modem) /
           modem.symbol_rate() * noise_variance(snr_db);
}

radio_faults link_conditions::faults(const modem_config& modem,
                                     const random_engine& noise) const
{
    const double hz = rate(modem);
    return { in_range("carrier_offset_hz", carrier_offset_hz, -hz / 2, hz / 2) / hz,
             in_range("clock_offset_ppm", clock_offset_ppm, -200.0, 200.0) * 1e-6,
             noise };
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
                             uint64_t seed)
    : d_modem(modem),
      d_channel(at_sample_rate(channel, conditions.rate(modem))),
      d_conditions(conditions),
      d_fading(modem.frame(), seed),
      d_faults(conditions.faults(modem, make_engine(seed, 0, random_stream::noise)))
{
    conditions.noise_var(modem);
    d_channel.continuous = true;
    if (channel.paths.empty()) {
        double power = 0;
        for (const path& p : draw_paths(modem.frame(), d_channel, seed)) {
            power += std::norm(p.gain);
        }
        d_gain = static_cast<float>(1 / std::sqrt(power));
    }
}

void radio_channel::process(const gr_complex* in,
                            size_t count,
                            std::vector<gr_complex>& out)
{
    d_faded.resize(count);
    scale(in, d_gain, d_faded.data(), count);
    for (size_t done = 0, run = 0; done < count; done += run) {
        if (d_left_in_frame == 0) {
            d_fading.begin_frame(d_channel, 0);
            d_left_in_frame = d_modem.frame().samples();
        }
        run = std::min(count - done, d_left_in_frame);
        d_fading.process(&d_faded[done], &d_faded[done], run);
        d_left_in_frame -= run;
    }
    d_faults.process(d_faded.data(), count, d_conditions.noise_var(d_modem), out);
}

} // namespace gr::otfs
