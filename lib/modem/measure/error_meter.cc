// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/measure/error_meter.h"

#include "dsp/elementwise.h"

#include <bitset>

namespace gr::otfs {

void error_meter::detect(const reception& heard, const frame_header& header)
{
    const int qam = header.mode.qam;
    detection_loop& detector =
        d_detectors.try_emplace(qam, d_layout.frame(qam), detector_config())
            .first->second;
    detector.start(heard);
    detector.converge();
    d_header = header;
}

const gr_complex* error_meter::compare(decoding_job& job)
{
    // Over the symbols' count. Other data comes this close to the pattern once in 1e13.
    constexpr double chance = 30;
    const std::optional<frame_header> header = std::exchange(d_header, {});
    if (!header) {
        return nullptr;
    }
    const burst_builder& builder =
        d_builders.get(header->mode, 1, d_layout, header->mode);
    const workspace& work = d_detectors.at(header->mode.qam).work;
    const std::vector<gr_complex>& estimates = work.result.estimates;
    burst_measurement& measured = job.result.measured;

    std::optional<double> error;
    if (job.is_pattern) {
        const auto& bytes = d_pattern.frame(header->sequence, builder.frame_bytes());
        if (const double own = error_against(*header, bytes);
            chance * own < static_cast<double>(estimates.size())) {
            error = own;
            measured.pattern = header;
            measured.is_wrong = job.result.bytes != bytes;
        }
    }
    if (!error && job.result.fault.empty()) {
        error = error_against(*header, job.result.bytes);
    }
    if (!error) {
        return nullptr;
    }
    size_t wrong = 0;
    const std::vector<gr_complex>& symbols = builder.symbols();
    for (size_t i = 0; i < estimates.size(); ++i) {
        wrong += std::bitset<8>(work.constellation.label(estimates[i]) ^
                                work.constellation.label(symbols[i]))
                     .count();
    }
    measured.evm_db = 10 * std::log10(*error);
    measured.raw_ber =
        static_cast<double>(wrong) / static_cast<double>(work.frame.bits());
    return &d_sent[d_layout.body_start];
}

double error_meter::error_against(const frame_header& header,
                                  const std::vector<uint8_t>& bytes)
{
    d_sent.resize(d_layout.symbols);
    d_builders.latest().build(header.sequence, bytes, d_sent.data());
    const std::vector<gr_complex>& symbols = d_builders.latest().symbols();
    std::vector<gr_complex> errors =
        d_detectors.at(header.mode.qam).work.result.estimates;
    // As in any EVM, one gain for the whole burst is no error.
    const double power = energy(symbols.data(), errors.size());
    const gr_complex gain = correlate(errors.data(), symbols.data(), errors.size()) /
                            static_cast<float>(power);
    kernels().add_multiple(symbols.data(), -gain, errors.data(), errors.size());
    return energy(errors.data(), errors.size()) / (std::norm(gain) * power + 1e-30) +
           1e-12;
}

} // namespace gr::otfs
