// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/burst_decoder.h"

#include "dsp/checks.h"
#include "modem/diagnosis.h"

namespace gr::otfs {
namespace {

constexpr int max_passes = 8;
// A pass that takes less than this off the error, and gains no codeword, is the last.
constexpr float useful_pass = 0.05F;
// The codes stay further than this from Shannon's limit, even without fading.
constexpr double hopeless_margin_db = 1;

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
    d_payload.is_hurried = job.is_hurried;
    try {
        if (job.is_estimated) {
            d_payload.decode(
                job.frame.mode, job.frame.samples, job.frame.noise_var, result);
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
        result.channel = d_reader.estimator.channel(d_layout.header_blocks);
        header = d_reader.header;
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
    d_payload.decode(
        header.mode, payload_samples(), d_reader.noise_var, result, payload_damage());
    result.interference =
        diagnose(d_layout, job.burst, result.metadata, d_reader).interference;
    const bool has_hope =
        !job.is_hurried &&
        result.metadata.snr_db > header.mode.least_snr_db() + hopeless_margin_db;
    if (job.wants_troubles || (has_hope && failed_words(result) > 0)) {
        run_second_passes(has_hope ? max_passes : 0, job);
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
void burst_decoder::run_second_passes(int limit, decoding_job& job)
{
    received_burst& result = job.result;
    channel_estimator& estimator = d_reader.estimator;
    second_pass& pass = d_second_pass ? *d_second_pass : d_second_pass.emplace(d_layout);
    const gr_complex* received = &d_reader.received()[burst_aligner::margin];
    const std::vector<gr_complex>& image = d_reader.received_image();
    pass.begin(received, image.empty() ? nullptr : &image[burst_aligner::margin]);

    float last_error = std::numeric_limits<float>::infinity();
    ptrdiff_t last_failed = 0;
    for (int count = 0;; ++count) {
        pass.measure(
            d_reader.header, d_payload.known_symbols(), estimator, d_reader.canceller);
        const ptrdiff_t failed = failed_words(result);
        const bool is_gaining =
            failed < last_failed || pass.data_error() < (1 - useful_pass) * last_error;
        if (failed == 0 || !is_gaining || count == limit) {
            break;
        }
        last_failed = failed;
        last_error = pass.data_error();
        pass.correct(estimator, d_reader.body);
        result.channel = estimator.channel(d_layout.header_blocks);
        d_payload.resume(payload_samples(),
                         estimator.noise_var() +
                             estimator.power() * pass.phase().error_variance,
                         result,
                         payload_damage());
        // Examining it once more would only sharpen the report.
        if (failed_words(result) == 0 && !job.wants_troubles) {
            return;
        }
    }
    const size_t known_blocks =
        failed_words(result) == 0 ? d_layout.blocks : d_layout.header_blocks;
    if (job.wants_troubles) {
        result.troubles = diagnose(d_layout,
                                   job.burst,
                                   result.metadata,
                                   d_reader,
                                   pass,
                                   d_reader.header ? known_blocks : 0);
    }
}

const std::vector<gr_complex>& burst_decoder::payload_samples()
{
    const gr_complex* body = d_reader.body.data();
    d_samples.assign(body + d_layout.header_blocks * d_layout.rows, body + d_layout.body);
    return d_samples;
}

damage burst_decoder::payload_damage() const
{
    return d_reader.canceller.damaged().from(d_layout.header_blocks * d_layout.rows);
}

} // namespace gr::otfs
