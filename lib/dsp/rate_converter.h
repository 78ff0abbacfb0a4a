// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/pulse_shapes.h"
#include "dsp/sample_span.h"
#include "simd/aligned.h"

namespace gr::otfs {

/*!
 * Resamples a stream by any ratio, with a polyphase low-pass. Output k lies at the
 * input's time k * step(), so the filter adds no delay. Chunking changes no bit.
 */
class rate_converter
{
public:
    /*!
     * \param step      input samples for each output
     * \param pass_edge cycles an input sample, as is `stop_edge`
     */
    rate_converter(double step, double pass_edge, double stop_edge);

    //! As it is counted, which is to 2^-32.
    double step() const { return static_cast<double>(d_step) / one_sample; }

    //! Appends the outputs whose inputs have all come.
    void process(const gr_complex* in, size_t count, std::vector<gr_complex>& out);
    //! Appends the rest, as if zeros followed, and begins a new stream.
    void finish(std::vector<gr_complex>& out);

private:
    static constexpr uint64_t one_sample = uint64_t{ 1 } << 32U;

    void restart();

    uint64_t d_step;
    size_t d_phases;
    size_t d_length = 0;
    aligned_vector<float> d_taps; // [phase, and one more][d_length]
    sample_history d_input;
    int64_t d_oldest = 0;    // the input under the next output's first tap
    uint64_t d_fraction = 0; // of the next output's time
};

} // namespace gr::otfs
