// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/simulator.h"

#include "channel/models.h"
#include "channel/random.h"
#include "detect/algorithm.h"
#include "frame/bits.h"

#include <numeric>

namespace gr::otfs {
namespace {

void draw_bits(random_engine engine, std::vector<uint8_t>& bits)
{
    std::array<uint8_t, 8> bytes{};
    std::array<uint8_t, 64> drawn{};
    for (size_t i = 0; i < bits.size(); i += drawn.size()) {
        boost::endian::store_little_u64(bytes.data(), engine());
        unpack_bits(bytes.data(), drawn.data(), bytes.size());
        std::copy_n(drawn.begin(), std::min(drawn.size(), bits.size() - i), &bits[i]);
    }
}

size_t count_differences(const uint8_t* a, const uint8_t* b, size_t count)
{
    return std::inner_product(a, a + count, b, 0U, std::plus<>(), std::bit_xor<>());
}

} // namespace

simulator::simulator(const frame_config& frame,
                     const channel_config& channel,
                     const decoder_config& receiver,
                     uint64_t seed,
                     int antennas,
                     const std::optional<estimator_config>& estimation)
    : d_frame(frame),
      d_channel(channel),
      d_seed(seed),
      d_scheme(make_scheme(frame, receiver)),
      d_waveform(frame, receiver.detector.algorithm == "ofdm" ? "ofdm" : "otfs"),
      d_pilots(receiver.detector.pilots),
      d_errors(frame),
      d_filter(frame),
      d_sent(d_scheme->bits()),
      d_received(d_scheme->bits()),
      d_samples(frame.samples()),
      d_heard(checked_antennas(antennas, receiver.detector), d_samples)
{
    require_valid(channel);
    require_channel_fits(frame, channel);
    if (estimation && d_pilots) {
        d_rounds.emplace(*d_pilots, *estimation);
        require_channel_fits(*d_pilots, channel);
    }
}

simulator::~simulator() = default;

std::vector<frame_outcome>
simulator::run(double snr_db, uint64_t first_frame, size_t frames)
{
    noise_variance(snr_db);
    std::vector<frame_outcome> outcomes(frames);
    for (size_t i = 0; i < frames; ++i) {
        outcomes[i] = run_frame(first_frame + i, snr_db);
    }
    return outcomes;
}

const std::vector<gr_complex>& simulator::draw(uint64_t index)
{
    draw_bits(make_engine(d_seed, index, random_stream::bits), d_sent);
    return d_scheme->map(d_sent);
}

by_antenna<channel_state>
simulator::transmit(const std::vector<gr_complex>& data, double snr_db, uint64_t index)
{
    require_size("samples", data.size(), d_frame.samples());
    d_samples = data;
    if (d_pilots) {
        kernels().add_multiple(
            d_pilots->samples().data(), 1, d_samples.data(), d_samples.size());
    }
    by_antenna<channel_state> channels;
    for (std::vector<gr_complex>& samples : d_heard) {
        const size_t antenna = channels.size();
        channels.emplace_back(
            draw_channel(d_frame, d_channel, d_seed, index, static_cast<int>(antenna)));
        d_filter.clear_history();
        d_filter.begin_frame(channels.back());
        d_filter.process(d_samples.data(), samples.data(), samples.size());
        random_engine noise = make_engine(d_seed, index, random_stream::noise, antenna);
        add_noise(noise, noise_variance(snr_db), samples.data(), samples.size());
    }
    return channels;
}

channel_error simulator::error_of(const by_antenna<channel_state>& estimates,
                                  const by_antenna<channel_state>& channels)
{
    channel_error total;
    for (size_t antenna = 0; antenna < channels.size(); ++antenna) {
        d_errors.add(estimates[antenna], channels[antenna], total);
    }
    return total;
}

reception simulator::know_channels(const by_antenna<channel_state>& channels,
                                   double noise_var)
{
    reception heard;
    for (size_t antenna = 0; antenna < channels.size(); ++antenna) {
        if (d_pilots) {
            d_heard[antenna] =
                remove_pilots(*d_pilots, d_heard[antenna], channels[antenna]);
        }
        heard.push_back({ d_heard[antenna].data(), &channels[antenna], noise_var });
    }
    return heard;
}

reception simulator::estimate_channels(pilot_rounds& rounds, double noise_var)
{
    rounds.estimate(d_heard, noise_var, [this](const reception& heard, gr_complex* data) {
        d_scheme->receive(heard, d_received);
        d_waveform.modulate(d_scheme->known_symbols(), data);
    });
    return rounds.without_pilots(d_heard, noise_var);
}

frame_outcome simulator::run_frame(uint64_t index, double snr_db)
{
    const double noise_var = noise_variance(snr_db);
    d_waveform.modulate(draw(index).data(), d_samples.data());
    const by_antenna<channel_state> channels = transmit(d_samples, snr_db, index);
    const reception heard = d_rounds ? estimate_channels(*d_rounds, noise_var)
                                     : know_channels(channels, noise_var);

    frame_outcome outcome;
    if (d_pilots) {
        outcome.estimate = error_of(d_rounds ? d_rounds->channels() : channels, channels);
    }
    if (heard.empty()) { // a frame without a channel reads as zeros
        std::fill(d_received.begin(), d_received.end(), 0);
    } else {
        outcome.iterations = d_scheme->receive(heard, d_received);
    }
    outcome.bit_errors =
        count_differences(d_sent.data(), d_received.data(), d_sent.size());
    for (size_t word = 0; word < d_scheme->words(); ++word) {
        const size_t size = d_sent.size() / d_scheme->words();
        outcome.word_errors +=
            count_differences(&d_sent[word * size], &d_received[word * size], size) > 0;
    }
    return outcome;
}

} // namespace gr::otfs
