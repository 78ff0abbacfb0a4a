// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/tf_filter.h"

#include "dsp/elementwise.h"

#include <algorithm>
#include <numeric>

namespace gr::otfs {

float intercarrier_power(const workspace& work)
{
    // Two Gauss points are exact while the taps move in straight lines.
    const size_t middle = middle_row(work.frame);
    const auto reach =
        static_cast<size_t>(std::lround(static_cast<double>(middle) / std::sqrt(3.0)));
    const tap_row centre = work.taps.row(middle);
    float sum = 0;
    for (const tap_row& row :
         { work.taps.row(middle - reach), work.taps.row(middle + reach) }) {
        for (size_t n = 0; n < work.columns; ++n) {
            for (size_t tap = 0; tap < row.taps; ++tap) {
                sum += std::norm(tap_table::gain(row, tap, n) -
                                 tap_table::gain(centre, tap, n));
            }
        }
    }
    return sum / static_cast<float>(2 * work.columns);
}

tf_filter::tf_filter(const frame_config& frame)
    : d_size(frame.delay_bins()),
      d_spacing(skewed(2 * d_size) / 2),
      d_fft(d_size),
      d_output(frame),
      d_impulse(d_size),
      d_response(padded(d_size)),
      d_spectrum(padded(d_size)),
      d_filtered(padded(d_size)),
      d_segment(d_size),
      d_weights(d_size),
      d_strip(chunk * d_spacing)
{
}

tf_filter::statistics tf_filter::apply(
    workspace& work, const size_t* rows, size_t segments, float floor, float prior_var)
{
    const auto damage_scale =
        static_cast<float>(std::pow(work.taps.amplitude(), -2) / prior_var);
    const float* cell_noise = work.damaged.cells;
    const float inverse_scale = 1 / static_cast<float>(d_size);
    const double mean = 1 / static_cast<double>(segments * work.frame.samples());
    statistics means{};
    std::fill(d_impulse.begin(), d_impulse.end(), gr_complex());
    for (size_t first = 0; first < work.columns; first += chunk) {
        const size_t count = std::min(chunk, work.columns - first);
        work.residual.get_blocks(first, count, d_strip.data(), d_spacing, 1);
        for (size_t i = 0; i < count; ++i) {
            gr_complex* block = &d_strip[i * d_spacing];
            const size_t n = first + i;
            const float block_floor =
                work.damaged.samples == nullptr
                    ? floor
                    : weigh_samples(work, n, floor, damage_scale, block);
            d_fft.forward(block, d_spectrum.data());
            if (cell_noise != nullptr) {
                weigh_cells(cell_noise + n * d_size, block_floor, damage_scale);
            }
            for (size_t segment = 0; segment < segments; ++segment) {
                measure_response(work.taps.row(rows[segment]), work.taps.delays(), n);
                if (cell_noise != nullptr) {
                    weigh(d_response.data(), d_weights.data(), d_response.data(), d_size);
                }
                const spectrum_sums sums = kernels().equalize(d_response.data(),
                                                              d_spectrum.data(),
                                                              block_floor,
                                                              inverse_scale,
                                                              d_filtered.data(),
                                                              d_size);
                // The first segment fills the whole block, and the others replace their
                // rows.
                d_fft.inverse(d_filtered.data(), segment == 0 ? block : d_segment.data());
                if (segment > 0) {
                    const size_t start = segment * work.rows / segments;
                    std::copy_n(&d_segment[start],
                                (segment + 1) * work.rows / segments - start,
                                block + start);
                }
                means.gain += mean * sums.gain;
                means.channel += mean * sums.channel;
                means.channel_square += mean * sums.channel_square;
                means.residual += mean * inverse_scale * sums.residual;
                means.product += mean * inverse_scale * sums.product;
            }
        }
        d_output.set_blocks(first, count, d_strip.data(), d_spacing, 1);
    }
    return means;
}

// With weights of mean w, the signal keeps a gain of w and the rest of it acts as noise.
// Returns the floor with that noise, once the gain is 1 again.
float tf_filter::weigh_samples(
    const workspace& work, size_t n, float floor, float scale, gr_complex* block)
{
    const float* noise = work.damaged.samples + n * d_size;
    if (std::count(noise, noise + d_size, 0.0F) == static_cast<ptrdiff_t>(d_size)) {
        return floor;
    }
    const tap_row& taps = work.taps.row(middle_row(work.frame));
    float power = 0;
    for (size_t tap = 0; tap < taps.taps; ++tap) {
        power += std::norm(tap_table::gain(taps, tap, n));
    }
    const float total = power + floor;
    std::transform(noise, noise + d_size, d_weights.begin(), [=](float variance) {
        return total / (total + scale * variance);
    });
    const size_t reached =
        std::min<size_t>(work.rows + work.taps.delays().back(), d_size);
    const float mean =
        std::max(std::accumulate(d_weights.data(), d_weights.data() + reached, 0.0F) /
                     static_cast<float>(reached),
                 1e-6F);
    for (size_t m = 0; m < d_size; ++m) {
        block[m] *= d_weights[m] / mean;
    }
    return floor + total * (1 / mean - 1);
}

// Scaling both the spectrum and the response by these weights makes the noise white.
void tf_filter::weigh_cells(const float* noise, float floor, float scale)
{
    std::transform(noise, noise + d_size, d_weights.begin(), [=](float variance) {
        return std::sqrt(floor / (floor + scale * variance));
    });
    weigh(d_spectrum.data(), d_weights.data(), d_spectrum.data(), d_size);
}

void tf_filter::measure_response(const tap_row& taps,
                                 const std::vector<int>& delays,
                                 size_t n)
{
    for (size_t tap = 0; tap < taps.taps; ++tap) {
        d_impulse[delays[tap]] = tap_table::gain(taps, tap, n);
    }
    d_fft.forward(d_impulse.data(), d_response.data());
}

} // namespace gr::otfs
