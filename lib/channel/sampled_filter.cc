// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/sampled_filter.h"

#include "channel/interpolation.h"

#include <numeric>

namespace gr::otfs {

void sampled_filter::begin_frame(const channel_state& channel)
{
    d_channel = channel;
    d_position = 0;
    const std::vector<int>& delays = channel.delays();
    d_latest_first.resize(delays.size());
    std::iota(d_latest_first.begin(), d_latest_first.end(), 0);
    std::sort(d_latest_first.begin(), d_latest_first.end(), [&](size_t a, size_t b) {
        return delays[a] > delays[b];
    });
    for (std::vector<float>& sums : d_sums) {
        sums.resize(std::max(sums.size(), longest_run + delays[d_latest_first.front()]));
        // A bad sample spoils its own frame only.
        std::replace_if(
            sums.begin(), sums.end(), [](float v) { return !std::isfinite(v); }, 0.0F);
    }
}

void sampled_filter::clear_history()
{
    for (std::vector<float>& sums : d_sums) {
        std::fill(sums.begin(), sums.end(), 0.0F);
    }
}

void sampled_filter::process(const gr_complex* in, gr_complex* out, size_t count)
{
    for (size_t done = 0, run = 0; done < count; done += run, d_position += run) {
        run = add_run(in + done, std::min(count - done, longest_run));
        for (size_t i = 0; i < run; ++i) {
            out[done + i] = { d_sums[0][i], d_sums[1][i] };
        }
        for (std::vector<float>& sums : d_sums) {
            float* const end = sums.data() + sums.size();
            std::fill(std::copy(sums.data() + run, end, sums.data()), end, 0.0F);
        }
    }
}

//! Takes the samples that lie between the same updates, and returns how many those are.
size_t sampled_filter::add_run(const gr_complex* in, size_t count)
{
    // A frame of pilots is mostly zeros, which add nothing.
    const auto differs = [=](gr_complex sample) {
        return (sample == 0.0F) != (*in == 0.0F);
    };
    count = std::find_if(in, in + count, differs) - in;
    if (*in == 0.0F) {
        return count;
    }
    const size_t times = d_channel.gains().size() / d_latest_first.size();
    const auto at = [&](size_t i) {
        return interpolation_at(
            (static_cast<double>(d_position + i) - d_channel.start()) /
                d_channel.spacing(),
            times);
    };
    const interpolation nodes = at(0);
    std::array<plane, 4> weights;
    std::array<plane, 2> sent;
    size_t run = 0;
    for (; run < count; ++run) {
        const interpolation own = at(run);
        if (own.first != nodes.first || own.count != nodes.count) {
            break;
        }
        for (size_t k = 0; k < weights.size(); ++k) {
            weights[k][run] = own.weights[k];
        }
        sent[0][run] = in[run].real();
        sent[1][run] = in[run].imag();
    }
    for (const size_t tap : d_latest_first) {
        std::array<gr_complex, 4> g{};
        std::copy_n(
            &d_channel.gains()[tap * times + nodes.first], nodes.count, g.begin());
        float* const real = &d_sums[0][d_channel.delays()[tap]];
        float* const imag = &d_sums[1][d_channel.delays()[tap]];
        for (size_t i = 0; i < run; ++i) {
            const gr_complex gain = weights[0][i] * g[0] + weights[1][i] * g[1] +
                                    weights[2][i] * g[2] + weights[3][i] * g[3];
            real[i] += gain.real() * sent[0][i] - gain.imag() * sent[1][i];
            imag[i] += gain.real() * sent[1][i] + gain.imag() * sent[0][i];
        }
    }
    return run;
}

} // namespace gr::otfs
