// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/reports.h"

#include "blocks/dictionary.h"

namespace gr::otfs {
namespace {

pmt::pmt_t report_of(const burst_channel& channel)
{
    const auto count = [](size_t value) {
        return pmt::from_long(static_cast<long>(value));
    };
    return with_numbers(
        dictionary(
            { { "gains", pmt::init_c32vector(channel.gains.size(), channel.gains) },
              { "antennas", count(channel.antennas) },
              { "taps", count(channel.taps) },
              { "period", count(channel.period) } }),
        { { "sample_rate", channel.sample_rate },
          { "update_rate", channel.update_rate },
          { "first_sample", channel.first_sample },
          { "reference_hz", channel.reference_hz },
          { "clock_offset_ppm", channel.clock_offset_ppm } });
}

pmt::pmt_t report_of(const air_config& air)
{
    const frame_config& frame = air.frame();
    return dictionary({ { "delay_bins", pmt::from_long(frame.delay_bins()) },
                        { "doppler_bins", pmt::from_long(frame.doppler_bins()) },
                        { "null_rows", pmt::from_long(frame.null_rows()) },
                        { "qam", pmt::from_long(frame.qam()) },
                        { "guard", pmt::intern(frame.guard()) },
                        { "guard_samples", pmt::from_long(frame.guard_samples()) },
                        { "pilots", pmt::intern(air.pilots()) } });
}

} // namespace

pmt::pmt_t report_of(const burst_metadata& burst)
{
    pmt::pmt_t report =
        dictionary({ { "start_sample", pmt::from_long(burst.start_sample) },
                     { "carrier_offset_hz", pmt::from_double(burst.carrier_offset_hz) },
                     { "clock_offset_ppm", pmt::from_double(burst.clock_offset_ppm) },
                     { "mirrored", pmt::from_bool(burst.mirrored) },
                     { "air_format", pmt::from_long(burst.air_format) },
                     { "gaps", pmt::from_uint64(burst.gaps) },
                     { "cut_bursts", pmt::from_uint64(burst.cut_bursts) } });
    report = with_numbers(
        report, { { "snr_db", burst.snr_db }, { "power_dbfs", burst.power_dbfs } });
    if (const std::vector<double>& snrs = burst.antenna_snr_db; !snrs.empty()) {
        report = with_entries(
            report, { { "antenna_snr_db", pmt::init_f64vector(snrs.size(), snrs) } });
    }
    if (burst.frame) {
        report = with_entries(report, { { "frame", pmt::from_long(*burst.frame) } });
    }
    if (burst.qam != 0) {
        report = with_entries(report, { { "qam", pmt::from_long(burst.qam) } });
    }
    if (!burst.code_rate.empty()) {
        report = with_entries(report, { { "code_rate", pmt::intern(burst.code_rate) } });
    }
    if (burst.iterations) {
        report =
            with_entries(report, { { "iterations", pmt::from_long(*burst.iterations) } });
    }
    return report;
}

pmt::pmt_t report_of(const burst_record& record)
{
    const burst_metadata& burst = record.metadata;
    const bool was_heard = record.status == "decoded" || record.status == "failed";
    const pmt::pmt_t heard =
        was_heard
            ? report_of(burst)
            : dictionary({ { "frame", pmt::from_long(burst.frame.value_or(0)) },
                           { "start_sample", pmt::from_long(burst.start_sample) } });
    const pmt::pmt_t report = with_numbers(
        with_entries(heard,
                     { { "status", pmt::intern(record.status) },
                       { "decoded", pmt::from_long(record.status == "decoded" ? 1 : 0) },
                       { "samples", pmt::from_long(record.samples) } }),
        { { "time_s", record.time_s },
          { "evm_db", record.evm_db },
          { "raw_ber", record.raw_ber },
          { "delay_spread_ns", record.delay_spread_ns },
          { "doppler_spread_hz", record.doppler_spread_hz } });
    return record.channel
               ? with_entries(report, { { "channel", report_of(*record.channel) } })
               : report;
}

pmt::pmt_t report_of(const input_statistics& statistics)
{
    return dictionary(
        { { "samples", pmt::from_uint64(statistics.samples) },
          { "level_dbfs", pmt::from_double(statistics.level_dbfs) },
          { "recent_level_dbfs", pmt::from_double(statistics.recent_level_dbfs) },
          { "clipped_samples", pmt::from_uint64(statistics.clipped_samples) },
          { "bad_samples", pmt::from_uint64(statistics.bad_samples) },
          { "gaps", pmt::from_uint64(statistics.gaps) },
          { "bursts", pmt::from_uint64(statistics.bursts) },
          { "cut_bursts", pmt::from_uint64(statistics.cut_bursts) },
          { "foreign_bursts", pmt::from_uint64(statistics.foreign_bursts) },
          { "foreign_profile", pmt::intern(statistics.foreign_profile) },
          { "iq_offset", pmt::from_double(statistics.iq_offset) },
          { "mirrored", pmt::from_bool(statistics.mirrored) } });
}

pmt::pmt_t report_of(const frame_statistics& statistics)
{
    return dictionary(
        { { "frames", pmt::from_uint64(statistics.frames) },
          { "failed_frames", pmt::from_uint64(statistics.failed_frames) },
          { "dropped_frames", pmt::from_uint64(statistics.dropped_frames) },
          { "slips", pmt::from_uint64(statistics.slips) },
          { "packets", pmt::from_uint64(statistics.packets) },
          { "missed_packets", pmt::from_uint64(statistics.missed_packets) } });
}

pmt::pmt_t report_of(const trouble_report& troubles)
{
    pmt::pmt_t report = pmt::make_dict();
    if (const std::optional<interference_report>& other = troubles.interference) {
        report =
            with_numbers(dictionary({ { "interference", pmt::intern(other->kind) } }),
                         { { "interference_hz", other->frequency_hz },
                           { "interference_dbfs", other->level_dbfs },
                           { "interference_dbc", other->level_dbc } });
    }
    if (const std::optional<iq_imbalance>& iq = troubles.rx_iq) {
        report = with_numbers(
            report,
            { { "rx_iq_gain_db", iq->gain_db }, { "rx_iq_phase_deg", iq->phase_deg } });
    }
    if (const std::optional<iq_imbalance>& iq = troubles.tx_iq) {
        report = with_numbers(
            report,
            { { "tx_iq_gain_db", iq->gain_db }, { "tx_iq_phase_deg", iq->phase_deg } });
    }
    report = with_numbers(report,
                          { { "tx_leak_dbc", troubles.tx_leak_dbc },
                            { "phase_noise_hz", troubles.phase_noise_hz },
                            { "compression_db", troubles.compression_db },
                            { "snr_limit_db", troubles.snr_limit_db } });
    if (troubles.snr_limit_db) {
        report = with_entries(
            report, { { "snr_limit_cause", pmt::intern(troubles.snr_limit_cause) } });
    }
    return report;
}

pmt::pmt_t report_of(const receiver_statistics& statistics)
{
    pmt::pmt_t counters =
        pmt::dict_update(pmt::dict_update(report_of(input_statistics(statistics)),
                                          report_of(frame_statistics(statistics))),
                         report_of(statistics.troubles));
    if (statistics.air) {
        counters = with_entries(counters, { { "air", report_of(*statistics.air) } });
    }
    return statistics.last_burst
               ? pmt::dict_update(report_of(*statistics.last_burst), counters)
               : counters;
}

pmt::pmt_t report_of(const transmitter_statistics& statistics)
{
    return dictionary(
        { { "packets", pmt::from_uint64(statistics.packets) },
          { "frames", pmt::from_uint64(statistics.frames) },
          { "limited_samples", pmt::from_uint64(statistics.limited_samples) },
          { "samples", pmt::from_uint64(statistics.samples) } });
}

pmt::pmt_t with_frame(const pmt::pmt_t& details, const received_frame& frame)
{
    return with_entries(details,
                        { { "missed_frames", pmt::from_uint64(frame.missed_frames) },
                          { "fits_guard", pmt::from_bool(frame.fits_guard) } });
}

pmt::pmt_t with_response(const pmt::pmt_t& status,
                         const channel_state& channel,
                         const frame_config& frame,
                         size_t rows,
                         double symbol_rate)
{
    std::vector<float> powers;
    try {
        const auto response = delay_doppler_response(frame, channel);
        for (size_t delay = 0; delay < rows; ++delay) {
            powers.insert(powers.end(), response[delay].begin(), response[delay].end());
        }
    } catch (const std::invalid_argument&) {
        return status; // the frame had no channel
    }
    const size_t columns = powers.size() / rows;
    const double block_rate = symbol_rate / frame.block_samples();
    return with_entries(
        status,
        { { "response", pmt::init_f32vector(powers.size(), powers) },
          { "response_columns", pmt::from_long(static_cast<long>(columns)) },
          { "delay_step_s", pmt::from_double(1 / symbol_rate) },
          { "doppler_step_hz",
            pmt::from_double(block_rate / static_cast<double>(columns)) } });
}

void warn_if_late(const frame_statistics& counters,
                  warning_counter& late,
                  gr::logger& logger)
{
    while (late.count() < counters.dropped_frames) {
        late.report(logger, "dropped a frame: the receiver cannot keep up");
    }
}

} // namespace gr::otfs
