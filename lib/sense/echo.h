// SPDX-License-Identifier: GPL-3.0-or-later
// One moving path. Times and delays are in samples throughout this folder.
#pragma once

#include "sense/kept_vector.h"

#include <array>
#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::otfs {

//! gain * sent(t - delay_at(t)) * (exp(j * phase_at(t)) - mean)
struct echo {
    gr_complexd gain = 1;
    double delay = 0;
    double doppler = 0; //!< radians a sample
    double stretch = 0;
    double chirp = 0;
    //! The part that counts as still clutter, and is therefore left to the clutter
    //! filter.
    gr_complexd mean = 0;

    double delay_at(double time) const { return delay + stretch * time; }
    double phase_at(double time) const { return (doppler + chirp * time) * time; }
};

//! Reads a signal between its samples, with an error of -74 dB in 83% of the band.
struct sinc_weights {
    static constexpr int reach = 16;

    explicit sinc_weights(double place);

    int64_t first; //!< the sample under the first weight
    std::array<float, 2 * reach> weights;
};

//! A signal with endless silence around it.
class padded_signal
{
public:
    static constexpr size_t longest_read = 8192;

    padded_signal(const gr_complex* samples, size_t count, gr_complex gain);

    size_t size() const { return d_samples.size() - 2 * longest_read; }
    //! Valid for `longest_read` samples.
    const gr_complex* from(int64_t first) const;
    //! Adds it to `total` sums. The echo's time is zero at the sample `middle`.
    void add_echo(const echo& path, double middle, gr_complex* sums, size_t total) const;

private:
    kept_vector<gr_complex> d_samples;
};

} // namespace gr::otfs
