// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/measure/sounder.h"

#include "channel/tap_sampler.h"

namespace gr::otfs {
namespace {

// Cubics through so many stay 40 dB clean up to half the block rate.
constexpr size_t updates_per_block = 4;

//! Beams change from burst to burst, so a measurement is of the antennas themselves.
burst_timing antennas_timing(const burst_timing& timing)
{
    burst_timing result = timing;
    result.beams = beamformer();
    result.dcs.assign(timing.gains.size(), 0);
    for (size_t antenna = 0; antenna < result.dcs.size(); ++antenna) {
        for (size_t beam = 0; beam < timing.dcs.size(); ++beam) {
            result.dcs[antenna] +=
                gr_complex(timing.beams.gain(antenna, beam)) * timing.dcs[beam];
        }
    }
    return result;
}

//! Writes every second tap of a response, from `phase` on.
void write_phase(const channel_state& channel,
                 gr_complex gain,
                 size_t phase,
                 const sounding& shape,
                 std::vector<gr_complex>& response)
{
    std::vector<gr_complex> taps(shape.taps / sounding::taps_per_symbol);
    for (size_t update = 0; update < shape.updates; ++update) {
        std::fill(taps.begin(), taps.end(), gr_complex());
        add_taps(channel, static_cast<double>(update) * shape.spacing, gain, taps.data());
        for (size_t i = 0; i < taps.size(); ++i) {
            response[update * shape.taps + i * sounding::taps_per_symbol + phase] =
                taps[i];
        }
    }
}

} // namespace

sounder::fitter& sounder::fitter_for(bool is_known)
{
    std::optional<fitter>& made = d_fitters[is_known];
    if (made) {
        return *made;
    }
    burst_layout layout = d_layout;
    if (is_known) {
        // The pulse is still 36 dB down where a window ends.
        const size_t window = layout.window + 2 * layout.pulse.reach;
        const size_t rows = std::max(layout.rows, window);
        static_cast<block_layout&>(layout) = block_layout::known(
            std::max(layout.body / rows, size_t{ 1 }) * rows, rows, window);
    }
    return made.emplace(layout);
}

sounding sounder::sound(const found_burst& found,
                        std::pair<int64_t, int64_t> white,
                        const burst_state& burst,
                        const gr_complex* sent)
{
    const bool is_known = sent != nullptr;
    fitter& own = fitter_for(is_known);
    burst_timing& timing = own.burst.timing = antennas_timing(burst.timing);
    if (is_known) {
        d_sent.assign(sent, sent + d_layout.body);
        d_sent.resize(own.layout.body);
        timing.shift -= static_cast<double>(d_layout.pulse.reach);
    }
    own.reader.load(found, white);
    sounding result = outline(found, own);
    result.is_known = is_known;

    bool is_seen = false;
    const double step = 1.0 / sounding::taps_per_symbol;
    for (size_t phase = 0; phase < sounding::taps_per_symbol; ++phase) {
        own.reader.read_bodies(found, own.burst);
        for (size_t i = 0; i < result.responses.size(); ++i) {
            beam_state& antenna = own.burst.beams[i];
            antenna.noise_var = burst.level_of(i).noise;
            fit(own, is_known, antenna);
            // The reader's Doppler oscillator began anew for this phase.
            const gr_complex gain(
                std::polar(1 / timing.gains[i],
                           -timing.doppler * step * static_cast<double>(phase)));
            write_phase(antenna.channel, gain, phase, result, result.responses[i]);
            is_seen = is_seen || antenna.power > 0;
            // A block shows each tap once, and smoothing leaves up to half of its noise.
            result.error = std::max(result.error,
                                    antenna.data_error * std::norm(gain) /
                                        static_cast<double>(2 * own.layout.rows));
        }
        timing.shift += step;
    }
    return is_seen ? result : sounding();
}

sounding sounder::outline(const found_burst& found, const fitter& own) const
{
    const burst_timing& timing = own.burst.timing;
    const double step = d_layout.modem.samples_per_symbol;
    const double origin = timing.origin + step * timing.shift;
    sounding result;
    result.pulse = d_layout.pulse;
    result.taps = sounding::taps_per_symbol * own.layout.window;
    // A whole number, so that bursts without a pause continue one grid of times.
    result.period = updates_per_block * d_layout.symbols / d_layout.rows;
    result.spacing =
        static_cast<double>(d_layout.symbols) / static_cast<double>(result.period);
    // The last half block is beyond the last observation, and would be a guess.
    const size_t seen = own.layout.body - own.layout.rows / 2;
    result.updates = static_cast<size_t>(static_cast<double>(seen) / result.spacing) + 1;
    result.responses.assign(timing.gains.size(),
                            std::vector<gr_complex>(result.updates * result.taps));
    result.origin = found.input_origin + origin * found.input_step;
    result.symbol_samples = step * found.input_step;
    result.drift = timing.drift;
    result.phase = timing.carrier_offset * origin / step;
    result.step = timing.carrier_offset * (1 + timing.drift) + timing.doppler;
    return result;
}

void sounder::fit(fitter& own, bool is_known, beam_state& antenna) const
{
    if (is_known) {
        own.model.fit_to_known(d_sent, antenna);
        // The first steps took other signals for paths, which a fresh start leaves out.
        if (!antenna.has_plain_noise) {
            kernels().add_multiple(
                antenna.expected.data(), 1, antenna.rest.data(), antenna.rest.size());
            antenna.expected.clear();
            antenna.set_channel({});
            own.model.fit_channel(d_sent, antenna);
        }
        return;
    }
    own.model.fit_to_pilots(antenna);
    if (!antenna.has_plain_noise) {
        own.model.fit_interference(antenna);
    }
}

} // namespace gr::otfs
