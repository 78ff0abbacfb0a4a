// SPDX-License-Identifier: GPL-3.0-or-later
// Between the link's own rate, centred, and the rate and centre of a radio or a file.
#pragma once

#include "dsp/dc_tracker.h"
#include "dsp/mixer.h"
#include "dsp/rate_converter.h"
#include "modem/format/burst_layout.h"

#include <optional>

namespace gr::otfs {

//! Where the signal lies in a stream of samples.
struct iq_tuning {
    double rate;   //!< Hz
    double offset; //!< Hz above the centre
};

//! Fills in the link's own rate. Refuses a rate that does not hold the signal.
iq_tuning checked_tuning(const burst_layout& layout,
                         std::optional<double> iq_rate,
                         std::optional<double> iq_offset);

//! Shifts each antenna's stream to the centre and resamples it to the link's rate.
class down_converter
{
public:
    down_converter(const modem_config& modem, iq_tuning tuning, size_t antennas);

    //! Input samples for each output.
    double step() const
    {
        const std::optional<rate_converter>& converter = d_antennas.front().converter;
        return converter ? converter->step() : 1;
    }
    //! Radians by which its oscillator turns for each output.
    double mixer_step() const
    {
        return -two_pi * d_tuning.offset / d_tuning.rate * step();
    }

    //! Starts a new stream, with the signal at `offset` Hz.
    void restart(double offset);
    //! The result's place in its stream is not set. It is valid until the next call.
    antenna_spans process(antenna_spans streams);
    //! What the filter still holds.
    antenna_spans finish();

private:
    struct antenna {
        dc_tracker dc{ 1 };
        mixer oscillator{ 0 };
        std::optional<rate_converter> converter;
        std::vector<gr_complex> out;
    };

    sample_span process(antenna& own, const gr_complex* in, size_t count);

    modem_config d_modem;
    iq_tuning d_tuning;
    std::vector<antenna> d_antennas;
    std::vector<gr_complex> d_shifted;
};

//! Resamples whole bursts from the link's rate, and shifts them off the centre.
class up_converter
{
public:
    up_converter(const modem_config& modem, iq_tuning tuning);

    //! Replaces the burst. Returns how many samples it had to limit.
    size_t convert(std::vector<gr_complex>& burst);

private:
    std::optional<rate_converter> d_converter;
    std::optional<mixer> d_mixer;
    std::vector<gr_complex> d_out;
};

} // namespace gr::otfs
