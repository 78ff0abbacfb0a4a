// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/random.h"
#include "dsp/mixer.h"
#include "dsp/resampler.h"
#include "dsp/sample_span.h"

namespace gr::otfs {

//! Adds what two radios do to a stream: clock offset, carrier offset and noise.
class radio_faults
{
public:
    //! Input samples that are held back until later ones come.
    static constexpr size_t reach = 8;

    /*!
     * \param carrier_offset cycles a sample
     * \param clock_offset   the fraction by which the transmitter's clock is fast
     */
    radio_faults(double carrier_offset, double clock_offset, const random_engine& noise);

    //! Replaces `out`. The noise variance is that of a sample.
    void process(const gr_complex* in,
                 size_t count,
                 double noise_var,
                 std::vector<gr_complex>& out);

private:
    void resample(const gr_complex* in, size_t count, std::vector<gr_complex>& out);

    mixer d_mixer;
    double d_clock_offset;
    random_engine d_noise;
    resampler d_resampler;
    sample_history d_input;
    size_t d_written = 0;
};

} // namespace gr::otfs
