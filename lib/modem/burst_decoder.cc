// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/burst_decoder.h"

#include "dsp/checks.h"

namespace gr::otfs {

burst_decoder::burst_decoder(const modem_config& modem)
    : d_layout(modem),
      d_aligner(d_layout),
      d_estimator(d_layout),
      d_header(d_layout),
      d_payload(modem),
      d_body(d_layout.body)
{
}

void burst_decoder::decode(decoding_job& job)
{
    received_burst& result = job.result;
    if (!result.fault.empty()) {
        return;
    }
    try {
        if (!job.is_estimated) {
            estimate(job.burst, result);
        }
        const estimated_frame& frame = job.is_estimated ? job.frame : d_frame;
        d_payload.decode(frame.mode, frame.samples, frame.noise_var, result);
        if (job.keeps_symbols) {
            result.symbols = d_payload.symbols();
        }
        const std::vector<uint8_t>& word_ok = result.word_ok;
        if (const auto bad = std::count(word_ok.begin(), word_ok.end(), 0); bad > 0) {
            result.fault =
                text(bad, " of its ", word_ok.size(), " codewords did not decode");
        }
    } catch (const std::exception& fault) {
        result.fault = fault.what();
    }
}

void burst_decoder::estimate(const found_burst& burst, received_burst& result)
{
    result.metadata = burst.align(d_aligner, d_body.data());
    d_estimator.estimate(d_body);
    result.metadata.snr_db = d_estimator.snr_db();
    result.channel = d_estimator.channel(d_layout.header_blocks);
    d_frame.noise_var = d_estimator.noise_var();

    const std::optional<frame_header> header =
        d_header.decode(d_body.data(), d_estimator.channel(0), d_frame.noise_var);
    if (!header) {
        refuse("its header did not decode");
    }
    if (header->version != frame_header::air_format) {
        refuse("it has air format ",
               header->version,
               "; this release reads format ",
               frame_header::air_format);
    }
    result.metadata.frame = header->sequence;
    result.metadata.qam = header->mode.qam;
    result.metadata.code_rate = entry_of(header->mode.rate).name;
    d_frame.mode = header->mode;
    d_frame.samples.assign(&d_body[d_layout.header_blocks * d_layout.rows],
                           d_body.data() + d_body.size());
}

} // namespace gr::otfs
