// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/interference_canceller.h"

#include "dsp/elementwise.h"
#include "dsp/quantile.h"
#include "modem/acquire/search_filter.h"
#include "modem/estimate/burst_aligner.h"

#include <numeric>

namespace gr::otfs {
namespace {

// A tone takes about nine bins, so 1% of the band.
constexpr size_t longest_frame = 1024;
// Noise passes it at one bin in 500 million, and our signal only where fading peaks.
constexpr float burst_line_level = 20;
// Over the median of the noise's spectrum, which chance stays within 2.3 of.
constexpr float coloured_level = 3;
constexpr double useful_notch = 0.9; // of the power in the null rows, at most

size_t frame_length(const burst_layout& layout)
{
    return std::min(power_of_two_from(layout.body / 8), longest_frame);
}

} // namespace

interference_canceller::interference_canceller(const burst_layout& layout)
    : d_layout(layout),
      d_excisor(std::max<size_t>(frame_length(layout), 256), 1, burst_line_level),
      d_pulses(layout.rows, layout.blocks),
      d_noise_spectrum(layout.window),
      d_frame_fft(d_excisor.length()),
      d_block_fft(layout.rows),
      d_lead(d_excisor.length() / 2 + burst_aligner::margin),
      d_input(2 * d_lead + layout.body + d_excisor.length() / 2),
      d_in(std::max(d_excisor.length(), layout.rows)),
      d_out(d_in.size())
{
}

void interference_canceller::clear()
{
    forget_notches();
    d_pulses.clear();
}

void interference_canceller::forget_notches()
{
    d_removed.clear();
    d_cells.clear();
    d_peaks.clear();
}

bool interference_canceller::cancel(gr_complex* body)
{
    // A tone that began abruptly would splatter.
    constexpr size_t margin = burst_aligner::margin;
    const size_t count = d_layout.body;
    std::fill(d_input.begin(), d_input.end(), gr_complex());
    for (size_t i = 0; i < margin; ++i) {
        const auto taper = static_cast<float>(
            std::pow(std::cos(M_PI / 2 * static_cast<double>(i) / margin), 2));
        d_input[d_lead - 1 - i] = taper * *(body - 1 - i);
        d_input[d_lead + count + i] = taper * body[count + i];
    }
    return separate({ body, body + count }, body, false);
}

void interference_canceller::withdraw_notches(const gr_complex* body)
{
    forget_notches();
    d_pulses.find(body);
}

void interference_canceller::apply(gr_complex* residual) const
{
    if (!d_removed.empty()) {
        std::transform(residual,
                       residual + d_layout.body,
                       &d_removed[d_lead],
                       residual,
                       std::plus<>());
    }
}

void interference_canceller::cancel_anew(gr_complex* residual)
{
    // No model covers the margins. There, the last estimate of the tones goes on.
    std::fill(d_input.begin(), d_input.end(), gr_complex());
    std::transform(d_removed.begin(), d_removed.end(), d_input.begin(), std::negate<>());
    std::vector<gr_complex> given(d_layout.body);
    std::transform(residual,
                   residual + given.size(),
                   &d_input[d_lead],
                   given.begin(),
                   std::plus<>());
    separate(given, residual, true);
}

bool interference_canceller::separate(const std::vector<gr_complex>& given,
                                      gr_complex* rest,
                                      bool is_residual)
{
    // A notch smears a pulse, so with both, it is placed again once the pulses are known.
    for (bool is_last = !d_pulses.excess().empty();; is_last = true) {
        copy_samples(given.data(), &d_input[d_lead], given.size());
        for (size_t i = 0; i < d_pulses.excess().size(); ++i) {
            const gr_complex removed = d_removed.empty() ? 0 : d_removed[d_lead + i];
            d_input[d_lead + i] = d_pulses.trust(i) * (given[i] + removed) - removed;
        }
        notch();
        if (d_peaks.empty() || (is_residual && !quietens_null_rows(given))) {
            forget_notches();
        }
        copy_samples(given.data(), rest, given.size());
        apply(rest);
        const bool has_pulses = d_pulses.find(rest);
        if (is_last || d_peaks.empty() || !has_pulses) {
            return !d_peaks.empty() || has_pulses;
        }
    }
}

// Another signal is in the null rows too. What is left of ours is not, and a notch in it
// would spread it there.
bool interference_canceller::quietens_null_rows(
    const std::vector<gr_complex>& given) const
{
    double before = 0;
    double after = 0;
    for (size_t first = d_layout.pilot_row; first < given.size();
         first += d_layout.rows) {
        for (size_t i = first; i < first + d_layout.window; ++i) {
            before += d_pulses.trust(i) * std::norm(given[i]);
            after += d_pulses.trust(i) * std::norm(given[i] + d_removed[d_lead + i]);
        }
    }
    return after < useful_notch * before;
}

void interference_canceller::notch()
{
    forget_notches();
    d_removed.resize(d_input.size());
    const size_t length = d_excisor.length();
    for (size_t first = 0; first + length <= d_input.size(); first += length / 2) {
        if (d_excisor.find(&d_input[first])) {
            d_peaks.push_back(d_excisor.strongest());
            d_excisor.subtract(&d_removed[first]);
            mark_cells(first);
        }
    }
}

// A block's DFT sees the notches through its own window, which is a triangle in lag.
void interference_canceller::mark_cells(size_t frame_start)
{
    const size_t length = d_excisor.length();
    const size_t rows = d_layout.rows;
    std::copy(d_excisor.notches().begin(), d_excisor.notches().end(), d_in.begin());
    d_frame_fft.inverse(d_in.data(), d_out.data());
    std::fill_n(d_in.begin(), rows, gr_complex());
    const size_t lags = std::min(rows, length / 2);
    for (size_t lag = 0; lag < lags; ++lag) {
        d_in[lag] = d_out[lag] * (static_cast<float>((lag == 0 ? 1 : 2) * (lags - lag)) /
                                  static_cast<float>(lags * length));
    }
    d_block_fft.forward(d_in.data(), d_out.data());

    d_cells.resize(d_layout.body);
    for (size_t first = 0; first < d_layout.body; first += rows) {
        const size_t place = d_lead + first + rows / 2 - frame_start; // wraps if before
        if (place >= length) {
            continue;
        }
        const auto weight = static_cast<float>(
            d_excisor.reference() * std::pow(std::sin(M_PI * static_cast<double>(place) /
                                                      static_cast<double>(length)),
                                             2));
        for (size_t k = 0; k < rows; ++k) {
            // A cell keeps 1 - taken of the signal, and is as good as one with this
            // noise.
            const float taken = std::clamp(d_out[k].real(), 0.0F, 0.97F);
            d_cells[first + k] += weight * taken / ((1 - taken) * (1 - taken));
        }
    }
}

float interference_canceller::measure_colour(const gr_complex* body)
{
    const size_t bins = d_noise_spectrum.bins();
    const size_t rows = d_layout.rows;
    std::vector<float> powers(bins);
    std::vector<float> mean(bins);
    for (size_t first = d_layout.pilot_row; first < d_layout.body; first += rows) {
        for (size_t i = 0; i < d_layout.window; ++i) {
            d_in[i] = d_pulses.trust(first + i) * body[first + i];
        }
        d_noise_spectrum.measure(d_in.data(), 1, powers.data());
        for (size_t k = 0; k < bins; ++k) {
            mean[k] += powers[k] / static_cast<float>(d_layout.blocks);
        }
    }
    powers = mean;
    const float white = median_of(powers);
    if (!(*std::max_element(mean.begin(), mean.end()) > coloured_level * white)) {
        return 1;
    }
    d_cells.resize(d_layout.body);
    for (size_t k = 0; k < rows; ++k) {
        const float excess = mean[(k * bins + rows / 2) / rows % bins] - white;
        for (size_t at = k; at < d_cells.size(); at += rows) {
            d_cells[at] = std::max(d_cells[at], excess);
        }
    }
    return white * static_cast<float>(bins) /
           std::accumulate(mean.begin(), mean.end(), 0.0F);
}

damage interference_canceller::damaged() const
{
    return { d_pulses.excess().empty() ? nullptr : d_pulses.excess().data(),
             d_cells.empty() ? nullptr : d_cells.data() };
}

std::optional<spectral_peak> interference_canceller::peak() const
{
    return typical_peak(d_peaks);
}

} // namespace gr::otfs
