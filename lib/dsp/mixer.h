// SPDX-License-Identifier: GPL-3.0-or-later
// Shifting in frequency.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <gnuradio/gr_complex.h>

namespace gr::otfs {

constexpr double two_pi = 2 * M_PI;

//! exp(j * angle), reduced in double precision.
inline gr_complex phasor(double angle) { return gr_complex(std::polar(1.0, angle)); }

//! Writes exp(j * step * i) for i < count as planar values.
void fill_phasors(double step, float* out, size_t stride, size_t count);

/*!
 * An oscillator and a multiplier. Its phase is renewed in double precision at fixed
 * places in the stream, so it never drifts, and chunking changes no bit.
 */
class mixer
{
public:
    /*!
     * \param step  radians a sample
     * \param start the oscillator's value at the first sample
     */
    explicit mixer(double step, gr_complexd start = 1);

    //! out[i] = oscillator * (in[i] - offset). The arrays may be the same.
    void
    process(const gr_complex* in, gr_complex* out, size_t count, gr_complex offset = 0);
    //! sums[i] += oscillator
    void add_to(gr_complex* sums, size_t count);

private:
    template <class Work>
    void in_runs(size_t count, Work work);

    static constexpr size_t run = 256;

    std::array<gr_complex, run + 16> d_phasors{ 1 }; // a vector may be read past a run
    gr_complexd d_rotation;                          // at the start of the current run
    gr_complexd d_turn;                              // over one run
    size_t d_place = 0;                              // in the current run
};

//! values[i] = (values[i] - offset) * exp(j * (phase + step * i))
inline void
rotate(gr_complex* values, size_t count, double phase, double step, gr_complex offset = 0)
{
    mixer(step, std::polar(1.0, phase)).process(values, values, count, offset);
}

} // namespace gr::otfs
