// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/modem_simulator.h"

#include "frame/checks.h"

#include <bitset>

namespace gr::otfs {
namespace {

constexpr size_t max_silence = 2048; // samples before a burst

//! The symbol-rate taps of paths at the sample rate, read from `delay` samples late.
std::vector<path> true_taps(const burst_layout& layout,
                            const std::vector<path>& paths,
                            double frame_start,
                            double delay)
{
    const frame_config frame = layout.modem.frame();
    const double step = layout.modem.samples_per_symbol;
    std::vector<path> taps;
    for (const path& p : paths) {
        const path_taps spread(frame, p.delay);
        for (size_t tap = 0; tap < layout.window; ++tap) {
            double weight = 0;
            for (size_t t = 0; t < spread.count; ++t) {
                const double late = static_cast<double>(spread.first + t) - delay;
                weight += spread.weights[t] *
                          raised_cosine(static_cast<double>(tap) - late / step);
            }
            if (std::abs(weight) > 1e-3) {
                taps.push_back(
                    { p.gain * phasor(angular_doppler(frame, p) * frame_start) *
                          static_cast<float>(weight),
                      static_cast<double>(tap),
                      p.doppler * step });
            }
        }
    }
    return taps;
}

} // namespace

modem_simulator::modem_simulator(const modem_config& modem,
                                 const payload_mode& mode,
                                 const channel_config& channel,
                                 const radio_faults& faults,
                                 bool perfect_knowledge,
                                 uint64_t seed)
    : d_builder(modem, mode),
      d_layout(modem),
      d_channel(at_sample_rate(channel, modem)),
      d_faults(faults),
      d_perfect_knowledge(perfect_knowledge),
      d_seed(seed),
      d_words(frame_code(modem.frame(mode.qam), mode.code_rate).words()),
      d_shaper(modem, faults.backoff_db),
      d_multipath(modem.frame()),
      d_synchronizer(modem),
      d_estimator(d_layout),
      d_header(d_layout),
      d_matched(matched_filter(modem)),
      d_decoder(modem),
      d_sent(d_builder.frame_bytes()),
      d_burst(d_layout.symbols),
      d_faded(max_silence + modem.burst_samples()),
      d_body(d_layout.body),
      d_frame(modem.frame().samples())
{
    faults.noise_var(modem);
    if (perfect_knowledge) {
        d_faults.carrier_offset_hz = d_faults.clock_offset_ppm = 0;
    }
}

modem_simulator::~modem_simulator() = default;

std::vector<frame_outcome>
modem_simulator::run(double snr_db, uint64_t first_frame, size_t frames)
{
    noise_variance(snr_db);
    d_faults.snr_db = snr_db;
    std::vector<frame_outcome> outcomes(frames);
    for (size_t i = 0; i < frames; ++i) {
        outcomes[i] = run_frame(first_frame + i);
    }
    return outcomes;
}

frame_outcome modem_simulator::run_frame(uint64_t index)
{
    const modem_config& modem = d_layout.modem;
    random_engine engine = make_engine(d_seed, index, random_stream::bits);
    const size_t start = engine() % max_silence;
    std::generate(d_sent.begin(), d_sent.end(), std::ref(engine));
    d_builder.build(index, d_sent.data(), d_burst.data());
    std::fill(d_faded.begin(), d_faded.end(), gr_complex());
    d_shaper.shape(d_burst, &d_faded[start]);

    const std::vector<path> paths = draw_paths(modem.frame(), d_channel, d_seed, index);
    d_multipath.clear_echoes();
    d_multipath.begin_frame(paths);
    d_multipath.process(d_faded.data(), d_faded.data(), d_faded.size());
    radio_front_end front_end(
        modem, d_faults, make_engine(d_seed, index, random_stream::noise));
    d_received.resize(radio_front_end::most_from(d_faded.size()));
    d_received.resize(
        front_end.process(d_faded.data(), d_faded.size(), d_received.data()));

    if (d_perfect_knowledge) {
        receive_knowing(paths, start);
    } else if (!receive_blind()) {
        d_decoded = { std::vector<uint8_t>(d_sent.size()), {}, 0 };
    }

    frame_outcome outcome;
    outcome.iterations = d_decoded.iterations;
    const size_t word_bytes = d_sent.size() / d_words;
    for (size_t first = 0; first < d_sent.size(); first += word_bytes) {
        const size_t before = outcome.bit_errors;
        for (size_t i = first; i < first + word_bytes; ++i) {
            outcome.bit_errors += std::bitset<8>(d_sent[i] ^ d_decoded.bytes[i]).count();
        }
        outcome.word_errors += outcome.bit_errors > before ? 1 : 0;
    }
    return outcome;
}

bool modem_simulator::receive_blind()
{
    d_synchronizer.restart();
    d_synchronizer.push(d_received.data(), d_received.size());
    if (!d_synchronizer.is_in_burst()) {
        return false;
    }
    d_synchronizer.take_burst(d_body.data());
    try {
        d_estimator.estimate(d_body);
        const double noise_var = d_estimator.noise_var();
        const std::optional<frame_header> header =
            d_header.decode(d_body.data(), d_estimator.channel(0), noise_var);
        if (!header || !(header->mode == d_builder.mode())) {
            return false;
        }
        std::copy(d_body.end() - static_cast<ptrdiff_t>(d_frame.size()),
                  d_body.end(),
                  d_frame.begin());
        d_decoder.decode(header->mode,
                         d_frame,
                         d_estimator.channel(d_layout.header_blocks),
                         noise_var,
                         d_decoded);
        return true;
    } catch (const std::invalid_argument&) {
        return false; // no channel was found
    }
}

void modem_simulator::receive_knowing(const std::vector<path>& paths, size_t start)
{
    const modem_config& modem = d_layout.modem;
    const double step = modem.samples_per_symbol;
    const auto frame_start = static_cast<double>(
        start + (d_layout.body_start + d_layout.header_blocks * d_layout.rows) *
                    modem.samples_per_symbol);
    const auto [first, last] =
        std::minmax_element(paths.begin(), paths.end(), [](const path& a, const path& b) {
            return a.delay < b.delay;
        });
    const double centred =
        (first->delay + last->delay - step * static_cast<double>(d_layout.window - 1)) /
        2;

    // Of eight sampling phases, the one that gathers the most energy.
    std::pair best(0.0, centred);
    for (int eighth = -4; eighth < 4; ++eighth) {
        const double delay = centred + step * eighth / 8;
        double energy = 0;
        for (const path& tap : true_taps(d_layout, paths, frame_start, delay)) {
            energy += std::norm(tap.gain);
        }
        best = std::max(best, { energy, delay });
    }
    const std::vector<path> taps = true_taps(d_layout, paths, frame_start, best.second);

    const double amplitude = backed_off_amplitude(d_faults.backoff_db);
    std::fill(d_frame.begin(), d_frame.end(), gr_complex());
    const std::vector<gr_complex> pilots = d_layout.pilots();
    for (int block = 0; block < modem.doppler_bins; ++block) {
        d_frame[block * d_layout.rows + d_layout.pilot_row] =
            pilots[d_layout.header_blocks + block];
    }
    const std::vector<gr_complex> echoes = apply_channel(modem.frame(), d_frame, taps);
    d_matched.load(d_received.data(), d_received.size());
    d_matched.read(frame_start + best.second, 0, 0, d_frame.size(), d_frame.data());
    for (size_t i = 0; i < d_frame.size(); ++i) {
        d_frame[i] = d_frame[i] / static_cast<float>(amplitude) - echoes[i];
    }
    d_decoder.decode(
        d_builder.mode(), d_frame, taps, noise_variance(d_faults.snr_db), d_decoded);
}

} // namespace gr::otfs
