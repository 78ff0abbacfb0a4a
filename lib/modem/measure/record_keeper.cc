// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/measure/record_keeper.h"

namespace gr::otfs {
namespace {

constexpr size_t most_kept_starts = 1U << 16U;
// Bursts that may be missing where no time shows it, since the radio lost the samples.
constexpr double most_lost_bursts = 1000;

void keep_start(std::deque<double>& starts, double start)
{
    starts.push_back(start);
    if (starts.size() > most_kept_starts) {
        starts.pop_front();
    }
}

//! Takes the first of them, if it lies before `end`.
bool take_start(std::deque<double>& starts, double end)
{
    const bool is_there = !starts.empty() && starts.front() < end;
    if (is_there) {
        starts.pop_front();
    }
    return is_there;
}

} // namespace

void record_keeper::add(const measured_burst& burst, double step)
{
    const burst_measurement& measured = burst.measured;
    if (measured.is_cut && burst.packets.empty() && !burst.frame) {
        return;
    }
    // A burst that lost its header is taken to be like the last.
    d_layout = burst.layout.is_head() && d_length > 0 ? d_layout : burst.layout;
    d_length = static_cast<double>(d_layout.samples()) * step;
    burst_record record;
    static_cast<burst_figures&>(record) = measured;
    burst_metadata& metadata = record.metadata = burst.metadata;
    record.status = burst.fault.empty() && !measured.is_wrong ? "decoded" : "failed";
    if (const std::optional<frame_header>& header = measured.pattern) {
        metadata.frame = header->sequence;
        metadata.qam = header->mode.qam;
        metadata.code_rate = entry_of(header->mode.rate).name;
    }
    if (measured.gain) {
        metadata.power_dbfs = 10 * std::log10(*measured.gain * d_layout.mean_power());
    } else if (!metadata.power_dbfs) {
        metadata.snr_db.reset();
    }
    if (d_keeps_channels && measured.channel.is_known &&
        (d_channels ? *d_channels : d_channels.emplace(d_layout)).layout() == d_layout) {
        record.channel = d_channels->add(measured.channel, metadata);
    }

    const auto start = static_cast<double>(metadata.start_sample);
    metadata.frame = metadata.frame ? metadata.frame : number_by_time(start);
    if (metadata.frame) {
        fill_up_to({ *metadata.frame, start });
    } else {
        keep_start(d_unnumbered, start);
    }
    give(record);
}

void record_keeper::note_skipped(double start_sample)
{
    keep_start(d_skipped, start_sample);
}

void record_keeper::forget()
{
    d_last.reset();
    d_unnumbered.clear();
    d_skipped.clear();
}

//! A burst without a header has the number of its place in a train.
std::optional<uint32_t> record_keeper::number_by_time(double start) const
{
    if (!d_last) {
        return {};
    }
    const double period = d_period > 0 ? d_period : d_length;
    const double elapsed = start - d_last->start;
    const double places = std::round(elapsed / period);
    const double jitter = d_length * static_cast<double>(d_layout.window) /
                              static_cast<double>(d_layout.symbols) +
                          burst_layout::max_clock_offset * elapsed;
    if (places < 1 ||
        std::abs(elapsed - places * period) > std::min(jitter, period / 8)) {
        return {};
    }
    return (d_last->number + static_cast<uint32_t>(places)) % frame_header::sequences;
}

void record_keeper::fill_up_to(mark next)
{
    if (const std::optional<mark> last = std::exchange(d_last, next)) {
        const uint32_t apart = (next.number - last->number) % frame_header::sequences;
        const double elapsed = next.start - last->start;
        // A number that comes sooner than its time allows is another transmitter's.
        const double shortest = d_length * static_cast<double>(d_layout.least_symbols) /
                                static_cast<double>(d_layout.symbols);
        const double most =
            elapsed / shortest + 0.5 + (d_is_one_sender ? most_lost_bursts : 0);
        d_is_one_sender = apart > 0 && apart <= most;
        const double period = elapsed / std::max(apart, 1U);
        d_period = std::abs(period / d_length - 1) < 0.1 ? period : d_period;
        for (uint32_t i = 1; d_is_one_sender && i < apart; ++i) {
            const double start = last->start + i * period;
            const bool must_be_one = d_unnumbered.size() >= apart - i;
            if (take_start(d_unnumbered, must_be_one ? next.start : start + period / 2)) {
                continue;
            }
            burst_record record;
            record.status =
                take_start(d_skipped, start + period / 2) ? "skipped" : "missed";
            record.metadata.frame = next.number > last->number
                                        ? last->number + i
                                        : (last->number + i) % frame_header::sequences;
            record.metadata.start_sample = std::llround(start);
            give(record);
        }
    }
    d_unnumbered.clear();
    while (take_start(d_skipped, next.start)) {
    }
}

void record_keeper::give(burst_record& record) const
{
    const double burst_s =
        static_cast<double>(d_layout.symbols) / d_layout.modem.symbol_rate();
    record.duration_s = burst_s;
    record.samples = std::llround(d_length);
    record.time_s =
        static_cast<double>(record.metadata.start_sample) / d_length * burst_s;
    d_take_record(record);
}

} // namespace gr::otfs
