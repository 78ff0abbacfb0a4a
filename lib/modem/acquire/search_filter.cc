// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/search_filter.h"

#include "dsp/periodogram.h"
#include "modem/acquire/baseband.h"

namespace gr::otfs {
namespace {

constexpr size_t frame_symbols = 512; // at most; the search lags by one frame
// The preamble's own lines stand 16 times above their bands, before fading.
constexpr float stream_line_level = 40;
// In a frame an eighth as long, a tone 5 dB below the signal stands this high.
constexpr float coarse_line_level = 14;
constexpr size_t coarse_ratio = 8;
// The coarse test can miss what a whole frame shows, so it is left out for a while.
constexpr int alert_frames = 4;
constexpr int64_t steady_frames = 32;
constexpr double notable_fraction = 0.05; // of the power

excisor stream_excisor(const burst_layout& layout, size_t symbols, float line_level)
{
    const size_t step = layout.modem.samples_per_symbol;
    return { power_of_two_from(symbols * step),
             1 / static_cast<double>(step),
             line_level };
}

} // namespace

std::optional<spectral_peak> typical_peak(std::vector<spectral_peak> peaks)
{
    if (peaks.empty()) {
        return std::nullopt;
    }
    const auto is_stronger = [](const spectral_peak& a, const spectral_peak& b) {
        return a.power > b.power;
    };
    std::sort(peaks.begin(), peaks.end(), is_stronger);
    const auto weak = std::upper_bound(
        peaks.begin(), peaks.end(), spectral_peak{ 0, peaks[0].power / 10 }, is_stronger);
    return peaks[(weak - peaks.begin()) / 2];
}

search_filter::search_filter(const burst_layout& layout)
    : d_excisor(stream_excisor(
          layout, std::min<size_t>(2 * layout.part, frame_symbols), stream_line_level)),
      d_coarse(stream_excisor(layout, frame_symbols / coarse_ratio, coarse_line_level)),
      d_hop(static_cast<int64_t>(d_excisor.length() / 2))
{
    restart();
}

void search_filter::restart()
{
    // The first frame begins in silence, so that two frames cover the first samples too.
    d_done = -d_hop;
    d_filtered.clear(d_done);
    d_frame.assign(d_excisor.length(), 0);
    d_filtered.append(d_frame.data(), d_hop);
    d_alert_frames = 0;
    d_notched.clear();
}

void search_filter::advance(sample_span raw)
{
    while (needed_end() <= raw.end()) {
        filter_frame(raw);
    }
}

void search_filter::finish(sample_span raw)
{
    while (d_done < raw.end()) {
        filter_frame(raw);
    }
    d_done = raw.end();
}

void search_filter::filter_frame(sample_span raw)
{
    const sample_span part = raw.cut(d_done, d_done + 2 * d_hop);
    const gr_complex* frame = part.samples;
    if (part.count < d_frame.size()) {
        std::fill(d_frame.begin(), d_frame.end(), gr_complex());
        std::copy_n(part.samples, part.count, d_frame.begin() + (part.first - d_done));
        frame = d_frame.data();
    }
    d_filtered.append(frame + d_hop, d_hop);
    if ((d_alert_frames > 0 || d_coarse.sees_any(frame + d_hop)) &&
        d_excisor.find(frame)) {
        d_alert_frames = alert_frames;
        d_notched.push_back({ d_done + d_hop, d_excisor.strongest() });
        d_excisor.subtract(d_filtered.at(d_done));
    } else {
        d_alert_frames = std::max(d_alert_frames - 1, 0);
    }
    d_done += d_hop;

    if (d_done % (steady_frames * d_hop) == 0 && d_done > 0) {
        const int64_t begin = d_done - steady_frames * d_hop;
        constexpr size_t most = 3 * steady_frames / 4;
        const bool is_steady =
            d_notched.size() >= most && (d_notched.end() - most)->middle > begin;
        d_steady_peak = is_steady ? peak(begin, d_done) : std::nullopt;
    }
}

void search_filter::forget_before(int64_t index)
{
    d_filtered.forget_before(std::min(index, d_done));
    index = std::min(index, d_done - steady_frames * d_hop);
    while (!d_notched.empty() && d_notched.front().middle < index) {
        d_notched.pop_front();
    }
}

bool search_filter::took_much(sample_span raw) const
{
    if (d_notched.empty() || d_notched.back().middle < raw.first) {
        return false;
    }
    const sample_span rest = filtered().cut(raw.first, raw.end());
    const double gain = baseband::level_of(rest).gain;
    const double raw_gain = baseband::level_of(raw.cut(rest.first, rest.end())).gain;
    return raw_gain * raw_gain < (1 - notable_fraction) * gain * gain;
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
