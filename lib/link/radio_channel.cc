// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/radio_channel.h"

#include "channel/profiles.h"
#include "frame/checks.h"
#include "link/baseband.h"
#include "link/pulse.h"

#include <boost/math/special_functions/sinc.hpp>

namespace gr::otfs {
namespace {

//! A Blackman-windowed sinc: flat to within -70 dB over the band of a modem's signal.
double interpolating_pulse(double time)
{
    const double angle = M_PI * time / radio_front_end::reach;
    return boost::math::sinc_pi(M_PI * time) *
           (0.42 + 0.5 * std::cos(angle) + 0.08 * std::cos(2 * angle));
}

} // namespace

double radio_faults::noise_var(const modem_config& modem) const
{
    require_valid(modem);
    in_range("carrier_offset_hz",
             carrier_offset_hz,
             -modem.sample_rate / 2,
             modem.sample_rate / 2);
    in_range("clock_offset_ppm", clock_offset_ppm, -200.0, 200.0);
    return std::pow(backed_off_amplitude(backoff_db), 2) * modem.samples_per_symbol *
           noise_variance(snr_db);
}

radio_front_end::radio_front_end(const modem_config& modem,
                                 const radio_faults& faults,
                                 const random_engine& noise)
    : d_noise_var(faults.noise_var(modem)),
      d_turn(faults.carrier_offset_hz / modem.sample_rate),
      d_drift(faults.clock_offset_ppm * 1e-6),
      d_noise(noise),
      d_resampler(interpolating_pulse, reach, 1, d_drift == 0 ? 1 : 256)
{
}

size_t radio_front_end::process(const gr_complex* in, size_t count, gr_complex* out)
{
    if (d_drift == 0) {
        std::copy_n(in, count, out);
    } else {
        count = resample(in, count, out);
    }
    rotate(out,
           count,
           two_pi * std::fmod(d_turn * static_cast<double>(d_written), 1.0),
           two_pi * d_turn);
    add_noise(d_noise, d_noise_var, out, count);
    d_written += count;
    return count;
}

size_t radio_front_end::resample(const gr_complex* in, size_t count, gr_complex* out)
{
    d_input.insert(d_input.end(), in, in + count);
    const double known =
        static_cast<double>(d_first) + static_cast<double>(d_input.size()) - reach - 1;
    const size_t end =
        std::max(d_written, static_cast<size_t>(std::max(known, 0.0) / (1 + d_drift)));
    d_resampler.load(d_input.data(), d_input.size(), d_first);
    d_resampler.read(0, d_drift, d_written, end - d_written, out);

    const auto old =
        static_cast<int64_t>(d_input.size() - std::min(d_input.size(), 4 * reach));
    d_input.erase(d_input.begin(), d_input.begin() + old);
    d_first += old;
    return end - d_written;
}

channel_config at_sample_rate(channel_config channel, const modem_config& modem)
{
    channel.sample_rate = modem.sample_rate;
    require_valid(channel);
    return channel;
}

} // namespace gr::otfs
