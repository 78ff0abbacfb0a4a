// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/search_filter.h"

#include "dsp/beamformer.h"
#include "dsp/periodogram.h"
#include "modem/acquire/baseband.h"

namespace gr::otfs {
namespace {

constexpr size_t frame_symbols = 512; // at most; the search lags by one frame
// The preamble's own lines stand 16 times above their bands, before fading.
constexpr float stream_line_level = 40;
// In a frame an eighth as long, a tone 3 dB below the signal stands this high.
constexpr float coarse_line_level = 20;
constexpr size_t coarse_ratio = 8;
constexpr int64_t steady_frames = 32;

excisor stream_excisor(const burst_layout& layout, size_t symbols, float line_level)
{
    const size_t step = layout.modem.samples_per_symbol;
    return { power_of_two_from(symbols * step),
             1 / static_cast<double>(step),
             line_level };
}

} // namespace

search_filter::search_filter(const burst_layout& layout, size_t antennas)
    : d_excisor(stream_excisor(
          layout, std::min<size_t>(2 * layout.part, frame_symbols), stream_line_level)),
      d_coarse(stream_excisor(layout, frame_symbols / coarse_ratio, coarse_line_level)),
      d_hop(static_cast<int64_t>(d_excisor.length() / 2)),
      d_filtered(antennas),
      d_decorrelated(antennas > 1 ? antennas : 0)
{
    restart();
}

void search_filter::restart()
{
    // The first frame begins in silence, so that two frames cover the first samples too.
    d_done = -d_hop;
    d_frame.assign(d_excisor.length(), 0);
    for (sample_history& history : d_filtered) {
        history.clear(d_done);
        history.append(d_frame.data(), d_hop);
    }
    for (sample_history& history : d_decorrelated) {
        history.clear();
    }
    d_notched.clear();
}

void search_filter::advance(const antenna_spans& raw)
{
    while (needed_end() <= raw.front().end()) {
        filter_frame(raw);
    }
}

void search_filter::finish(const antenna_spans& raw)
{
    while (d_done < raw.front().end()) {
        filter_frame(raw);
    }
    d_done = raw.front().end();
}

void search_filter::filter_frame(const antenna_spans& raw)
{
    std::optional<spectral_peak> strongest;
    double taken = 0;
    for (size_t antenna = 0; antenna < raw.size(); ++antenna) {
        if (filter_antenna(antenna, raw[antenna])) {
            const spectral_peak own = d_excisor.strongest();
            strongest = strongest && strongest->power > own.power ? strongest : own;
            d_excisor.subtract(d_filtered[antenna].at(d_done));
            const sample_span hop = raw[antenna].cut(d_done, d_done + d_hop);
            taken += energy(hop.samples, hop.count) -
                     energy(d_filtered[antenna].at(d_done), d_hop);
        }
    }
    d_done += d_hop;
    if (strongest) {
        d_notched.push_back({ d_done, *strongest, taken });
    }
    if (d_done > 0 && !d_decorrelated.empty()) {
        decorrelate_hop();
    }
    if (d_done % (steady_frames * d_hop) == 0 && d_done > 0) {
        const int64_t begin = d_done - steady_frames * d_hop;
        constexpr size_t most = 3 * steady_frames / 4;
        const bool is_steady =
            d_notched.size() >= most && (d_notched.end() - most)->middle > begin;
        d_steady_peak = is_steady ? peak(begin, d_done) : std::nullopt;
    }
}

//! Takes the antenna's next hop, and returns whether the excisor found anything.
bool search_filter::filter_antenna(size_t antenna, sample_span raw)
{
    const sample_span part = raw.cut(d_done, needed_end());
    const gr_complex* frame = part.samples;
    if (part.count < d_frame.size()) {
        std::fill(d_frame.begin(), d_frame.end(), gr_complex());
        std::copy_n(part.samples, part.count, d_frame.begin() + (part.first - d_done));
        frame = d_frame.data();
    }
    d_filtered[antenna].append(frame + d_hop, d_hop);
    return d_coarse.sees_any(frame + d_hop) && d_excisor.find(frame);
}

void search_filter::decorrelate_hop()
{
    by_antenna<gr_complex*> copies;
    for (sample_history& history : d_decorrelated) {
        history.append(d_filtered[copies.size()].at(d_done - d_hop), d_hop);
        copies.push_back(history.at(d_done - d_hop));
    }
    decorrelate(copies, d_hop);
}

void search_filter::forget_before(int64_t index, int64_t burst_start)
{
    for (std::vector<sample_history>* streams : { &d_filtered, &d_decorrelated }) {
        for (sample_history& history : *streams) {
            history.forget_before(std::min(index, d_done));
        }
    }
    index = std::min(burst_start, d_done - steady_frames * d_hop);
    while (!d_notched.empty() && d_notched.front().middle < index) {
        d_notched.pop_front();
    }
}

double search_filter::energy_taken(const antenna_spans& raw) const
{
    const int64_t begin = (raw.front().first + d_hop - 1) / d_hop * d_hop;
    double total = 0;
    for (const notched_frame& frame : d_notched) {
        total += frame.middle > begin ? frame.energy : 0;
    }
    for (size_t i = 0; i < raw.size() && total > 0; ++i) {
        const sample_span filtered = raw[i].cut(begin, d_done);
        total -= std::norm(baseband::level_of(filtered).dc) *
                 static_cast<double>(filtered.count);
    }
    return total;
}

std::optional<spectral_peak> search_filter::peak(int64_t begin, int64_t end) const
{
    // A radio's DC is removed later on, and is no trouble.
    const double dc_width = 0.25 / static_cast<double>(d_excisor.length());
    std::vector<spectral_peak> peaks;
    for (const notched_frame& frame : d_notched) {
        if (frame.middle >= begin && frame.middle < end &&
            !(frame.peak.is_line && std::abs(frame.peak.frequency) < dc_width)) {
            peaks.push_back(frame.peak);
        }
    }
    return typical_peak(std::move(peaks));
}

} // namespace gr::otfs
