// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/burst_decoder.h"

#include "dsp/checks.h"
#include "modem/decode/capacity.h"
#include "modem/decode/diagnosis.h"

namespace gr::otfs {
namespace {

constexpr int max_passes = 8;
// A pass that takes less than this off the error, and gains no codeword, is the last.
constexpr float useful_pass = 0.05F;
// Without a trouble to remove, passes only refine the channel, and each gains less. All
// that follow make up at most this many times what the last one did.
constexpr float foreseen_passes = 2;

ptrdiff_t failed_words(const received_burst& burst)
{
    return std::count(burst.word_ok.begin(), burst.word_ok.end(), 0);
}

} // namespace

burst_decoder::burst_decoder(const modem_config& modem)
    : d_layout(modem), d_reader(d_layout), d_payload(modem)
{
}

void burst_decoder::decode(decoding_job& job)
{
    received_burst& result = job.result;
    if (!result.fault.empty()) {
        return;
    }
    d_payload.low_effort = job.low_effort;
    try {
        if (job.is_estimated) {
            d_payload.decode(job.frame.mode,
                             reception_of(d_layout.modem.frame(),
                                          job.frame.samples,
                                          result.channel,
                                          job.frame.noise_var),
                             result);
        } else if (const std::optional<frame_header> header = read(job)) {
            decode_payload(*header, job);
        } else {
            return;
        }
        if (job.keeps_symbols) {
            result.symbols = d_payload.symbols();
        }
        if (const ptrdiff_t failed = failed_words(result); failed > 0) {
            result.fault = text(
                failed, " of its ", result.word_ok.size(), " codewords did not decode");
        }
    } catch (const std::exception& fault) {
        result.fault = fault.what();
    }
}

//! Returns the header to decode by, or sets the fault. Keeps the job's promise either
//! way.
std::optional<frame_header> burst_decoder::read(decoding_job& job)
{
    received_burst& result = job.result;
    std::optional<frame_header> header;
    try {
        d_reader.read(job.burst, result.metadata);
        header = d_reader.header;
        if (!header || header->version != frame_header::air_format) {
            heard_payload(result); // its channel is still reported
        }
        if (!header && job.previous_header.valid()) {
            header = job.previous_header.get();
            if (header) {
                header->sequence = (header->sequence + 1) % frame_header::sequences;
            }
        }
        if (!header) {
            refuse("its header did not decode");
        }
        if (const int version = header->version; version != frame_header::air_format) {
            header.reset();
            refuse("it has air format ",
                   version,
                   "; this release reads format ",
                   frame_header::air_format);
        }
    } catch (const std::exception& fault) {
        result.fault = fault.what();
    }
    job.header.set_value(header);
    return header;
}

void burst_decoder::decode_payload(const frame_header& header, decoding_job& job)
{
    received_burst& result = job.result;
    job.low_effort =
        job.low_effort || (job.low_effort_above_4_qam && header.mode.qam > 4);
    d_payload.low_effort = job.low_effort;
    const bool is_above_limit =
        !job.low_effort && result.metadata.snr_db >
                               header.mode.least_snr_db() + payload_mode::shannon_gap_db;
    const reception& heard = heard_payload(result);
    // A second pass may remove what looks like noise, and it needs the detector's
    // feedback.
    const bool gives_up = !is_above_limit && !job.wants_troubles &&
                          exceeds_capacity(d_layout, header.mode, heard);
    d_payload.decode(
        header.mode, heard, result, gives_up ? std::optional(0) : std::nullopt);
    result.interference =
        diagnose(d_layout, job.burst, result.metadata, d_reader).interference;
    if (job.wants_troubles || (is_above_limit && failed_words(result) > 0)) {
        run_second_passes(header.mode, is_above_limit ? max_passes : 0, job);
    }

    // Only a codeword that passes shows that the mode of the burst before was right.
    if (!d_reader.header &&
        failed_words(result) == static_cast<ptrdiff_t>(result.word_ok.size())) {
        result.bytes.clear();
        result.word_ok.clear();
        result.metadata.iterations.reset();
        result.troubles.reset();
        result.interference.reset();
        refuse("its header did not decode");
    }
    result.metadata.frame = header.sequence;
    result.metadata.qam = header.mode.qam;
    result.metadata.code_rate = entry_of(header.mode.rate).name;
}

//! With a limit of 0, it only examines the burst.
void burst_decoder::run_second_passes(const payload_mode& mode,
                                      int limit,
                                      decoding_job& job)
{
    received_burst& result = job.result;
    d_reader.read_received();
    const by_antenna<const gr_complex*> images = d_reader.read_images();
    for (size_t i = 0; i < d_reader.beam_count(); ++i) {
        if (i == d_passes.size()) {
            d_passes.emplace_back(d_layout);
        }
        d_passes[i].begin(&d_reader.beam(i).received[burst_aligner::margin], images);
    }

    double last_error = std::numeric_limits<double>::infinity();
    ptrdiff_t last_failed = 0;
    for (int count = 0;; ++count) {
        const double error = measure_beams();
        const ptrdiff_t failed = failed_words(result);
        const bool is_gaining =
            failed < last_failed || error < (1 - useful_pass) * last_error;
        if (failed == 0 || !is_gaining || count == limit) {
            break;
        }
        last_failed = failed;
        last_error = error;
        const bool may_gain = decode_again(mode, result);
        // Examining it once more would only sharpen the report.
        if ((!may_gain || failed_words(result) == 0) && !job.wants_troubles) {
            return;
        }
        limit = may_gain ? limit : count + 1;
    }
    const size_t known_blocks =
        failed_words(result) == 0 ? d_layout.blocks : d_layout.header_blocks;
    if (job.wants_troubles) {
        result.troubles = diagnose(d_layout,
                                   job.burst,
                                   result.metadata,
                                   d_reader,
                                   d_passes[d_reader.useful_beams().front()],
                                   d_reader.header ? known_blocks : 0);
    }
}

//! Corrects what was measured, and resumes. Returns false if no further pass can help.
bool burst_decoder::decode_again(const payload_mode& mode, received_burst& result)
{
    const bool is_clean = !sees_trouble();
    const float before = d_payload.shortfall();
    correct_beams();
    const reception& heard = heard_payload(result);
    if (is_clean && before > 0 && exceeds_capacity(d_layout, mode, heard)) {
        return false;
    }
    d_payload.resume(heard, result);
    const float shortfall = d_payload.shortfall();
    return !is_clean || shortfall <= foreseen_passes * std::max(before - shortfall, 0.0F);
}

//! Returns the power that the model leaves unexplained in the data rows.
double burst_decoder::measure_beams()
{
    const gr_complex* const known = d_payload.known_symbols();
    double error = 0;
    for (size_t i = 0; i < d_reader.beam_count(); ++i) {
        if (beam_reader& beam = d_reader.beam(i); beam.has_channel) {
            d_passes[i].measure(d_reader.header, known, beam.estimator, beam.canceller);
            error += d_passes[i].data_error();
        }
    }
    return error;
}

bool burst_decoder::sees_trouble() const
{
    for (size_t i = 0; i < d_reader.beam_count(); ++i) {
        const beam_reader& beam = d_reader.beam(i);
        const damage damaged = beam.canceller.damaged();
        if (beam.has_channel &&
            (d_passes[i].sees_fault() || beam.estimator.pilot_gain() < 1 ||
             damaged.samples != nullptr || damaged.cells != nullptr)) {
            return true;
        }
    }
    return false;
}

void burst_decoder::correct_beams()
{
    for (size_t i = 0; i < d_reader.beam_count(); ++i) {
        if (beam_reader& beam = d_reader.beam(i); beam.has_channel) {
            beam.has_channel = d_passes[i].correct(beam.estimator, beam.body);
            beam.noise_var = beam.estimator.noise_var() +
                             beam.estimator.power() * d_passes[i].phase().error_variance;
        }
    }
}

const reception& burst_decoder::heard_payload(received_burst& result)
{
    const reception& heard = d_reader.heard_from(d_layout.header_blocks);
    result.channel = *heard.front().channel;
    return heard;
}

} // namespace gr::otfs
