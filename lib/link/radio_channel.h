// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/emulated_channel.h"
#include "link/resampler.h"

#include <gnuradio/otfs/modem_config.h>

namespace gr::otfs {

//! What lies between two radios, but for the fading.
struct radio_faults {
    double snr_db = 20; //!< Es/N0 of a transmitter at `backoff_db`
    double carrier_offset_hz = 0;
    double clock_offset_ppm = 0; //!< by which the transmitter's clock is fast
    double backoff_db = 14;

    //! For each sample. Refuses a field that is out of range.
    double noise_var(const modem_config& modem) const;
};

//! Clock offset, carrier offset and noise on a stream. Chunking changes the rounding
//! only.
class radio_front_end
{
public:
    //! Input samples that are held back until later ones come.
    static constexpr size_t reach = 8;

    radio_front_end(const modem_config& modem,
                    const radio_faults& faults,
                    const random_engine& noise);

    void set_noise_var(double noise_var) { d_noise_var = noise_var; }
    //! The most that process() writes for `count` samples.
    static size_t most_from(size_t count) { return count + count / 1024 + 2; }
    //! Returns how many samples it wrote.
    size_t process(const gr_complex* in, size_t count, gr_complex* out);

private:
    size_t resample(const gr_complex* in, size_t count, gr_complex* out);

    double d_noise_var;
    double d_turn; // cycles a sample
    double d_drift;
    random_engine d_noise;
    resampler d_resampler;
    std::vector<gr_complex> d_input;
    int64_t d_first = 0; // the stream's index of d_input[0]
    size_t d_written = 0;
};

//! `channel` at the modem's sample rate. Refuses a setting that is out of range.
channel_config at_sample_rate(channel_config channel, const modem_config& modem);

} // namespace gr::otfs
