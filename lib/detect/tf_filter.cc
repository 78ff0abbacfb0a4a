// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/tf_filter.h"

#include "dsp/elementwise.h"
#include "dsp/periodogram.h"

#include <algorithm>
#include <array>

namespace gr::otfs {
namespace {

//! A block, or where blocks spill into each other, a quick size of DFT with room around
//! it.
size_t window_length(const frame_config& frame)
{
    const guard_layout guard(frame);
    if (guard.blocks_on == 0 || !guard.spills()) {
        return frame.delay_bins();
    }
    const size_t least = frame.delay_bins() + 2 * std::max<size_t>(2 * guard.length, 32);
    const size_t eighth = power_of_two_from(least) / 8;
    return eighth * (5 * eighth >= least ? 5 : 6 * eighth >= least ? 6 : 8);
}

} // namespace

float intercarrier_power(const workspace& work)
{
    // Two Gauss points are exact while the taps move in straight lines.
    const size_t middle = middle_row(work.frame);
    const auto reach =
        static_cast<size_t>(std::lround(static_cast<double>(middle) / std::sqrt(3.0)));
    const tap_row centre = work.taps.row(middle);
    double total = 0;
    for (const tap_table::antenna& antenna : work.taps.antennas()) {
        float sum = 0;
        for (const tap_row& row :
             { work.taps.row(middle - reach), work.taps.row(middle + reach) }) {
            for (size_t n = 0; n < work.columns; ++n) {
                for (size_t tap = antenna.first_tap; tap < antenna.end_tap; ++tap) {
                    sum += std::norm(tap_table::gain(row, tap, n) -
                                     tap_table::gain(centre, tap, n));
                }
            }
        }
        total += antenna.power_fraction * sum;
    }
    return static_cast<float>(total) / static_cast<float>(2 * work.columns);
}

tf_filter::tf_filter(const frame_config& frame)
    : d_size(window_length(frame)),
      d_lead((d_size - frame.delay_bins()) / 2),
      d_spacing(skewed(2 * d_size) / 2),
      d_fft(d_size),
      d_output(frame),
      d_impulse(d_size),
      d_filtered(padded(d_size)),
      d_segment(d_size)
{
}

tf_filter::statistics tf_filter::apply(
    workspace& work, const size_t* rows, size_t segments, float floor, float prior_var)
{
    const size_t antennas = work.antennas.size();
    work.residual.move_rows(0);
    if (d_lead > 0) {
        lay_out_streams(work);
    }
    d_responses.resize(antennas * padded(d_size));
    d_spectra.resize(d_responses.size());
    d_weights.resize(antennas);
    d_strips.resize(antennas * chunk * d_spacing);

    const float inverse_scale = 1 / static_cast<float>(d_size);
    const double mean = 1 / static_cast<double>(segments * d_size * work.columns);
    const double residual_mean = mean * inverse_scale / static_cast<double>(antennas);
    statistics means{};
    for (size_t first = 0; first < work.columns; first += chunk) {
        const size_t count = std::min(chunk, work.columns - first);
        for (size_t antenna = 0; antenna < antennas; ++antenna) {
            fill_strip(work, first, count, antenna);
        }
        for (size_t n = first; n < first + count; ++n) {
            const float block_floor = measure_spectra(work, n, floor, prior_var);
            gr_complex* const block = block_of(n, 0);
            for (size_t segment = 0; segment < segments; ++segment) {
                measure_responses(work.taps, rows[segment], n);
                const spectrum_sums sums = kernels().equalize(d_responses.data(),
                                                              d_spectra.data(),
                                                              antennas,
                                                              block_floor,
                                                              inverse_scale,
                                                              d_filtered.data(),
                                                              d_size);
                // The first segment fills the whole block, and the others replace their
                // rows.
                d_fft.inverse(d_filtered.data(), segment == 0 ? block : d_segment.data());
                if (segment > 0) {
                    const size_t start = d_lead + segment * work.rows / segments;
                    std::copy_n(&d_segment[start],
                                d_lead + (segment + 1) * work.rows / segments - start,
                                block + start);
                }
                means.gain += mean * sums.gain;
                means.channel += mean * sums.channel;
                means.channel_square += mean * sums.channel_square;
                means.residual += residual_mean * sums.residual;
                means.product += residual_mean * sums.product;
            }
        }
        d_output.set_blocks(first, count, &d_strips[d_lead], d_spacing, 1);
    }
    return means;
}

//! Each antenna's residual in the order of time, continued past both ends of the frame.
void tf_filter::lay_out_streams(const workspace& work)
{
    const size_t count = work.frame.symbols();
    const size_t length = count + 2 * d_size;
    d_streams.resize(work.antennas.size() * length); // the zeros at the ends stay
    for (size_t antenna = 0; antenna < work.antennas.size(); ++antenna) {
        gr_complex* const first = &d_streams[antenna * length + d_size];
        work.residual.get_samples(first - work.guard.first_sample, 1, antenna);
        for (size_t i = 0; i < d_size && work.guard.is_prefix; ++i) {
            first[count + i] = first[i];
            *(first - 1 - i) = *(first + count - 1 - i);
        }
    }
}

void tf_filter::fill_strip(const workspace& work,
                           size_t first,
                           size_t count,
                           size_t antenna)
{
    if (d_lead == 0) {
        return work.residual.get_blocks(
            first, count, block_of(first, antenna), d_spacing, 1, antenna);
    }
    const size_t stream = antenna * d_streams.size() / work.antennas.size() + d_size;
    for (size_t n = first; n < first + count; ++n) {
        std::copy_n(
            &d_streams[stream + n * work.rows - d_lead], d_size, block_of(n, antenna));
    }
}

// Scaling both a spectrum and its response by the weights makes the noise white, and the
// same on each antenna. Returns the floor that this noise gives.
float tf_filter::measure_spectra(const workspace& work,
                                 size_t n,
                                 float floor,
                                 float prior_var)
{
    const size_t antennas = work.antennas.size();
    std::array<float, max_antennas> scales{};
    std::array<float, max_antennas> floors{};
    for (size_t antenna = 0; antenna < antennas; ++antenna) {
        const double divisor = work.taps.antennas()[antenna].divisor;
        scales[antenna] = static_cast<float>(1 / (divisor * divisor * prior_var));
        floors[antenna] = weigh_samples(work, antenna, n, floor, scales[antenna]);
    }
    const float least = *std::min_element(floors.data(), floors.data() + antennas);
    for (size_t antenna = 0; antenna < antennas; ++antenna) {
        gr_complex* const spectrum = &d_spectra[antenna * padded(d_size)];
        d_fft.forward(block_of(n, antenna), spectrum);
        const float* const noise = work.antennas[antenna].damaged.from(n * d_size).cells;
        const bool is_hit = noise != nullptr && sum(noise, d_size) > 0;
        const float own_floor = floors[antenna];
        std::vector<float>& weights = d_weights[antenna];
        weights.assign(is_hit || own_floor > least ? d_size : 0,
                       std::sqrt(least / own_floor));
        if (is_hit) {
            std::transform(noise,
                           noise + d_size,
                           weights.begin(),
                           [=, scale = scales[antenna]](float added) {
                               return std::sqrt(least / (own_floor + scale * added));
                           });
        }
        weigh(spectrum, weights.data(), spectrum, weights.size());
    }
    return least;
}

// With weights of mean w, the signal keeps a gain of w and the rest of it acts as noise.
// Returns the floor with that noise, once the gain is 1 again.
float tf_filter::weigh_samples(
    const workspace& work, size_t antenna, size_t n, float floor, float scale)
{
    const float* noise = work.antennas[antenna].damaged.from(n * d_size).samples;
    if (noise == nullptr ||
        std::count(noise, noise + d_size, 0.0F) == static_cast<ptrdiff_t>(d_size)) {
        return floor;
    }
    const tap_row& taps = work.taps.row(middle_row(work.frame));
    const tap_table::antenna& own = work.taps.antennas()[antenna];
    float power = 0;
    for (size_t tap = own.first_tap; tap < own.end_tap; ++tap) {
        power += std::norm(tap_table::gain(taps, tap, n));
    }
    const float total = power + floor;
    std::vector<float>& weights = d_weights[antenna];
    weights.resize(d_size);
    std::transform(noise, noise + d_size, weights.begin(), [=](float variance) {
        return total / (total + scale * variance);
    });
    const size_t reached = std::min(work.rows + work.taps.last_delay(), d_size);
    const float mean =
        std::max(sum(weights.data(), reached) / static_cast<float>(reached), 1e-6F);
    gr_complex* const block = block_of(n, antenna);
    for (size_t m = 0; m < d_size; ++m) {
        block[m] *= weights[m] / mean;
    }
    return floor + total * (1 / mean - 1);
}

void tf_filter::measure_responses(const tap_table& taps, size_t m, size_t n)
{
    const std::vector<int>& delays = taps.delays();
    for (size_t antenna = 0; antenna < taps.antennas().size(); ++antenna) {
        const tap_table::antenna& own = taps.antennas()[antenna];
        for (size_t tap = own.first_tap; tap < own.end_tap; ++tap) {
            d_impulse[delays[tap]] = tap_table::gain(taps.row(m), tap, n);
        }
        gr_complex* const response = &d_responses[antenna * padded(d_size)];
        d_fft.forward(d_impulse.data(), response);
        std::fill_n(d_impulse.begin(), delays[own.end_tap - 1] + 1, gr_complex());
        weigh(response, d_weights[antenna].data(), response, d_weights[antenna].size());
    }
}

} // namespace gr::otfs
