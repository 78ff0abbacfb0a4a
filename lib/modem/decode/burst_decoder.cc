// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/burst_decoder.h"

#include "dsp/checks.h"
#include "modem/decode/diagnosis.h"
#include "modem/decode/payload_decoder.h"

namespace gr::otfs {

burst_decoder::burst_decoder(const burst_layout& layout, burst_detector& detector)
    : d_layout(layout),
      d_detector(detector),
      d_aligner(layout),
      d_model(layout),
      d_errors(layout),
      d_sounder(layout)
{
    if (layout.header_start == layout.body_start) {
        d_header_decoder.emplace(layout);
    }
}

void burst_decoder::decode(decoding_job& job)
{
    job.result.grid = d_layout.frame();
    try {
        job.is_estimated ? decode_frame(job) : decode_burst(job);
    } catch (const std::invalid_argument& fault) {
        job.result.fault = fault.what();
    }
    if (job.is_measured && job.result.metadata.power_dbfs) {
        measure(job);
    }
}

void burst_decoder::measure(decoding_job& job)
{
    const gr_complex* const sent = d_errors.compare(job);
    job.result.measured.take(
        d_sounder.sound(job.burst, d_aligner.reader().white(), d_burst, sent),
        d_layout.modem.symbol_rate());
}

void burst_decoder::decode_frame(decoding_job& job)
{
    const estimated_frame& frame = job.frame;
    d_detector.detect(
        reception_of(
            d_layout.frame(), frame.samples, job.result.channel, frame.noise_var),
        { frame.mode, false, true, job.limits.is_short() },
        job.result);
    conclude(job);
}

void burst_decoder::decode_burst(decoding_job& job)
{
    received_burst& result = job.result;
    std::optional<frame_header> heard_header;
    try {
        heard_header = fit_to_pilots(job);
    } catch (const std::exception&) {
        job.header.set_value({}); // the next burst may be waiting for it
        throw;
    }
    std::optional<frame_header> header = heard_header;
    if (!header && job.previous_header.valid() && (header = job.previous_header.get())) {
        header->sequence = (header->sequence + 1) % frame_header::sequences;
    }
    job.header.set_value(header);
    if (!header) {
        refuse(header_decoder::no_header);
    }

    if (job.is_measured) {
        d_errors.detect(d_model.heard_from(d_burst, d_layout.header_blocks), *header);
    }
    effort_policy effort(d_layout, header->mode, job.limits);
    while (true) {
        const reception& heard = d_model.heard_from(d_burst, d_layout.header_blocks);
        result.channel = *heard.front().channel;
        const std::optional<attempt> how = effort.plan(d_burst, heard);
        if (how) {
            d_detector.detect(heard, *how, result);
        }
        if (!how || !effort.wants_round(failed_words(result))) {
            break;
        }
        fit_to_data(job, heard_header);
    }

    // Only a codeword that passes shows that the mode of the burst before was right.
    if (!heard_header &&
        failed_words(result) == static_cast<ptrdiff_t>(result.word_ok.size())) {
        result.bytes.clear();
        result.word_ok.clear();
        result.metadata.iterations.reset();
        refuse(header_decoder::no_header);
    }
    result.metadata.frame = header->sequence;
    result.metadata.qam = header->mode.qam;
    result.metadata.code_rate = entry_of(header->mode.rate).name;
    result.interference = strongest_interference(d_layout, job.burst, d_burst);
    conclude(job);

    // The result is final, so what follows cannot change it.
    if (job.wants_troubles) {
        fit_to_data(job, heard_header);
        // What an image left in the taps passes for distortion until they are fitted
        // anew.
        if (d_burst.beams[d_burst.best_beam()].radio.has_image()) {
            fit_to_data(job, heard_header);
        }
        result.troubles = diagnose(d_layout, job.burst, d_burst);
    }
}

//! Returns the header, if it was heard.
std::optional<frame_header> burst_decoder::fit_to_pilots(decoding_job& job)
{
    burst_metadata& metadata = job.result.metadata = d_aligner.align(job.burst, d_burst);
    for (beam_state& beam : d_burst.beams) {
        d_model.fit_to_pilots(beam);
    }
    std::optional<header_bytes> bytes;
    const auto has_header = [&] {
        return !d_header_decoder ||
               (bytes = d_header_decoder->decode(d_model.heard_from(d_burst, 0)));
    };
    if (!d_burst.has_plain_noise() || d_burst.snr() == 0 || !has_header()) {
        for (beam_state& beam : d_burst.beams) {
            d_model.fit_interference(beam);
        }
        has_header();
    }
    write_levels(d_burst, d_layout.mean_power(), metadata);
    job.result.channel =
        *d_model.heard_from(d_burst, d_layout.header_blocks).front().channel;
    return bytes ? parse_header(*bytes, d_layout) : job.burst.header;
}

void burst_decoder::fit_to_data(const decoding_job& job,
                                const std::optional<frame_header>& header)
{
    d_burst.sent.assign(d_layout.body, 0);
    d_burst.certain_blocks = 0;
    if (header) {
        const std::vector<gr_complex>& start =
            (d_header_encoder ? *d_header_encoder : d_header_encoder.emplace(d_layout))
                .encode(pack_header(d_layout, *header));
        std::copy(start.data() + d_layout.body_start,
                  start.data() + start.size(),
                  d_burst.sent.data());
        d_burst.certain_blocks =
            failed_words(job.result) == 0 ? d_layout.blocks : d_layout.header_blocks;
    }
    d_detector.rebuild(&d_burst.sent[d_layout.header_blocks * d_layout.rows]);
    d_aligner.reader().read_images(job.burst, d_burst);
    d_model.fit_to_data(d_burst);
}

void burst_decoder::conclude(decoding_job& job)
{
    received_burst& result = job.result;
    if (job.keeps_symbols) {
        result.symbols = d_detector.symbols();
    }
    if (const ptrdiff_t failed = failed_words(result); failed > 0) {
        result.fault =
            text(failed, " of its ", result.word_ok.size(), " codewords did not decode");
    }
}

decoder_maker packet_decoders()
{
    struct stages {
        explicit stages(const burst_layout& layout)
            : detector(layout), decoder(layout, detector)
        {
        }

        payload_decoder detector;
        burst_decoder decoder;
    };
    return [] {
        return [cache = std::make_shared<lru_cache<burst_layout, stages>>(
                    burst_layout::cache_capacity)](decoding_job& job) {
            const burst_layout& layout = job.burst.layout;
            cache->get(layout, layout.cache_weight(), layout).decoder.decode(job);
        };
    };
}

} // namespace gr::otfs
