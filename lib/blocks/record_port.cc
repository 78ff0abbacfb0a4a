// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/record_port.h"

#include "blocks/dictionary.h"
#include "blocks/reports.h"

namespace gr::otfs {

record_port::record_port(gr::block& owner, gr::logger& logger)
    : d_owner(owner), d_logger(logger)
{
    owner.message_port_register_out(d_port);
}

bool record_port::is_wanted()
{
    return d_handler.get() || !pmt::is_null(d_owner.message_subscribers(d_port));
}

// Samples only ever come late, so the earliest arrivals tell the time best.
void record_port::note_arrival(size_t samples, double rate)
{
    constexpr double clock_error = 1e-3; // more than any two clocks differ
    constexpr size_t kept_epochs = 1024; // more than the bursts that can be pending
    const std::chrono::duration<double> now =
        std::chrono::system_clock::now().time_since_epoch();
    const double shown = now.count() - static_cast<double>(d_samples + samples) / rate;
    if (std::exchange(d_has_gap, false) || d_epochs.empty()) {
        d_epochs.push_front({ d_samples, shown });
        d_epochs.resize(std::min(d_epochs.size(), kept_epochs));
    }
    d_samples += samples;
    double& unix_s = d_epochs.front().unix_s;
    unix_s = std::min(shown, unix_s + clock_error * static_cast<double>(samples) / rate);
}

void record_port::restart()
{
    d_epochs.clear();
    d_samples = 0;
    d_last = {};
}

record_port::times record_port::times_of(const burst_record& record,
                                         const pmt::pmt_t& rx_time) const
{
    times found{ record.time_s, {}, {} };
    const double elapsed = record.time_s - d_last.input;
    // Where the radio lost samples, a missed burst's place among the others tells no
    // time.
    if (record.status == "missed" || record.status == "skipped") {
        const double step = elapsed > 0 ? std::max(elapsed, record.duration_s) : elapsed;
        found.radio = d_last.radio ? std::optional(*d_last.radio + step) : std::nullopt;
        found.computer =
            d_last.computer ? std::optional(*d_last.computer + step) : std::nullopt;
        return found;
    }
    if (const std::optional<radio_time> time = radio_time::of(rx_time)) {
        found.radio = static_cast<double>(time->seconds) + time->fraction;
    }
    if (!d_epochs.empty()) {
        const epoch& own =
            *std::find_if(d_epochs.begin(), d_epochs.end() - 1, [&](const epoch& each) {
                return static_cast<int64_t>(each.first) <= record.metadata.start_sample;
            });
        // A better guess must not turn the time back.
        found.computer = std::max(own.unix_s + record.time_s,
                                  d_last.computer.value_or(0) + elapsed / 2);
    }
    return found;
}

void record_port::publish(const burst_record& record, const radio_clock& radio)
{
    pmt::pmt_t report = report_of(record);
    const pmt::pmt_t timed = radio.with_time(report, record.metadata.start_sample);
    d_last = times_of(record, entry(timed, "rx_time"));
    const double time_s = d_last.radio.value_or(d_last.computer.value_or(d_last.input));
    report = with_entries(report, { { "time_s", pmt::from_double(time_s) } });
    if (d_last.computer) {
        report = with_entries(report,
                              { { "unix_time_s", pmt::from_double(*d_last.computer) } });
    }
    d_owner.message_port_pub(d_port, report);
    d_handler.call(report, "record", d_logger);
}

} // namespace gr::otfs
