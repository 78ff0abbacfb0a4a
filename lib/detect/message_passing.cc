// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/message_passing.h"

#include "detect/tf_filter.h"
#include "dsp/checks.h"

#include <algorithm>

namespace gr::otfs {

message_passing::message_passing(const frame_config& frame, const detector_config& config)
    : d_damping(static_cast<float>(config.damping.value_or(0))),
      d_stride(padded(frame.doppler_bins())),
      d_fft(frame.doppler_bins()),
      d_spectrum(d_stride),
      d_observed(frame.samples()),
      d_heard(6 * d_stride * frame.delay_bins()),
      d_sent(d_heard.size()),
      d_estimates(frame.symbols())
{
    require_zero_padded_otfs(frame, "algorithm 'mpa'");
}

void message_passing::start(workspace& work, const gr_complex* /*initial*/)
{
    for (int m = 0; m < work.frame.delay_bins(); ++m) {
        work.residual.get_row(m, work.time_row());
        d_fft.forward(work.time_row(), d_spectrum.data());
        for (size_t k = 0; k < work.columns; ++k) {
            d_observed[m * work.columns + k] = d_spectrum[k] * d_fft.unitary_scale();
        }
    }
    choose_components(work);
    connect(work);
    // Full damping keeps the uniform messages: it only sums them, and estimates from
    // those.
    pass(work, 1);
    pass(work, 1);
    work.result.estimates = d_estimates;
    d_best_confidence = 0;
}

bool message_passing::iterate(workspace& work)
{
    // The decisions are those of the iteration with the most confident symbols.
    const double confidence = static_cast<double>(pass(work, d_damping)) /
                              static_cast<double>(d_estimates.size());
    if (confidence >= d_best_confidence) {
        d_best_confidence = confidence;
        work.result.estimates = d_estimates;
    }
    const bool diverging =
        d_best_confidence > 0.95 && confidence < d_best_confidence - 0.2;
    return confidence < 1 && !diverging;
}

//! Leaves N times the Doppler response of one tap on row m in d_spectrum.
void message_passing::transform_tap(workspace& work, size_t m, size_t tap)
{
    const tap_row row = work.taps.row(m);
    for (size_t n = 0; n < work.columns; ++n) {
        work.time_row()[n] = tap_table::gain(row, tap, n);
    }
    d_fft.forward(work.time_row(), d_spectrum.data());
}

void message_passing::choose_components(workspace& work)
{
    d_components.clear();
    float left_out = 0;
    for (size_t tap = 0; tap < work.taps.delays().size(); ++tap) {
        transform_tap(work, middle_row(work.frame), tap);
        for (size_t bin = 0; bin < work.columns; ++bin) {
            d_components.push_back(
                { tap,
                  bin,
                  std::norm(d_spectrum[bin] / static_cast<float>(work.columns)) });
            left_out += d_components.back().power;
        }
    }
    std::sort(d_components.begin(),
              d_components.end(),
              [](const component& a, const component& b) { return a.power > b.power; });
    // Components are kept until the rest add no more than 1% to the noise.
    const float negligible = std::max(0.01F * work.noise_var, 1e-6F);
    size_t kept = 0;
    do {
        left_out -= d_components[kept++].power;
    } while (kept < std::min(d_components.size(), graph_row::max_edges) &&
             left_out > negligible);
    d_components.resize(kept);
    std::sort(d_components.begin(),
              d_components.end(),
              [](const component& a, const component& b) { return a.tap < b.tap; });
    d_noise_var = std::max(work.noise_var + left_out, 1e-5F);
}

void message_passing::connect(workspace& work)
{
    const size_t message_floats = 3 * d_stride;
    const size_t edge_count = work.rows * d_components.size();
    if (edge_count * message_floats * sizeof(float) > max_bytes) {
        refuse("algorithm 'mpa' needs over ",
               max_bytes >> 20U,
               " MiB for the ",
               d_components.size(),
               " delay-Doppler components of this channel; use a smaller frame");
    }
    d_edges.resize(edge_count);
    d_messages.assign(edge_count * message_floats, 0);
    for (size_t i = 0; i < edge_count; ++i) {
        const size_t m = i / d_components.size();
        const size_t e = i % d_components.size();
        const component& from = d_components[e];
        if (e == 0 || from.tap != d_components[e - 1].tap) {
            transform_tap(work, m, from.tap);
        }
        const size_t observation =
            (m + work.taps.delays()[from.tap]) * 6 * d_stride + from.bin;
        d_edges[i] = { d_spectrum[from.bin] / static_cast<float>(work.columns),
                       &d_messages[i * message_floats],
                       &d_heard[observation],
                       &d_sent[observation] };
        std::fill_n(d_edges[i].message + 2 * d_stride, work.columns, 1.0F);
    }
    std::fill(d_sent.begin(), d_sent.end(), 0.0F);
}

//! Takes back what the known cells have told their observations, which is to be nothing.
void message_passing::withdraw(const graph_row& row, const std::vector<uint32_t>& known)
{
    for (size_t e = 0; e < row.edge_count && !known.empty(); ++e) {
        const graph_edge& edge = row.edges[e];
        for (const uint32_t k : known) {
            const gr_complex mean(std::exchange(edge.message[k], 0),
                                  std::exchange(edge.message[row.stride + k], 0));
            edge.sent[k] -= (edge.gain * mean).real();
            edge.sent[2 * row.stride + k] -= (edge.gain * mean).imag();
            edge.sent[4 * row.stride + k] -=
                std::norm(edge.gain) * std::exchange(edge.message[2 * row.stride + k], 0);
        }
    }
}

void message_passing::gather_sums(const workspace& work)
{
    const size_t columns = work.columns;
    for (size_t plane = 0; plane < 3 * static_cast<size_t>(work.frame.delay_bins());
         ++plane) {
        const float* sent = &d_sent[2 * plane * d_stride];
        const float* observed = floats(&d_observed[plane / 3 * columns]) + plane % 3;
        float* heard = &d_heard[2 * plane * d_stride];
        std::transform(sent, sent + columns, sent + columns, heard, std::plus<>());
        for (size_t k = 0; k < columns && plane % 3 != 2; ++k) {
            heard[k] = observed[2 * k] - heard[k];
        }
        std::copy_n(heard, columns, heard + columns);
    }
    std::fill(d_sent.begin(), d_sent.end(), 0.0F);
}

size_t message_passing::pass(workspace& work, float damping)
{
    gather_sums(work);
    size_t confident = 0;
    for (size_t m = 0; m < work.rows; ++m) {
        const graph_row row{ &d_edges[m * d_components.size()],
                             d_components.size(),
                             work.columns,
                             d_stride,
                             d_noise_var,
                             damping };
        confident += std::max(
            kernels().pass_messages(row, work.constellation.axis(), d_spectrum.data()),
            work.known.columns_in(m).size());
        withdraw(row, work.known.columns_in(m));
        work.known.fill_row(m, d_spectrum.data(), work.corner());
        std::copy_n(d_spectrum.begin(), work.columns, &d_estimates[m * work.columns]);
    }
    return confident;
}

} // namespace gr::otfs
