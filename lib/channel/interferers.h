// SPDX-License-Identifier: GPL-3.0-or-later
// Other people's signals. Each source adds to a stream, keeps its own clock so that
// chunking changes no bit, and takes its settings anew at each call.
#pragma once

#include "channel/random.h"
#include "simd/fft.h"

#include <optional>

namespace gr::otfs {

//! A tone that may drift. A new frequency or drift restarts the sweep, but not the phase.
class tone_source
{
public:
    explicit tone_source(double phase) : d_value(std::polar(1.0, phase)) {}

    //! The frequency is in cycles a sample, and `drift` is its change in each sample.
    void
    add(double power, double frequency, double drift, gr_complex* samples, size_t count);

private:
    double d_frequency = 0; // as it was set, before any drift
    double d_drift = 0;
    gr_complexd d_value;
    gr_complexd d_step = 1;
    uint64_t d_count = 0;
};

/*!
 * Gaussian noise in a band. Blocks with random spectra overlap by half under sine
 * windows, whose squares add to 1, so the noise is stationary.
 */
class band_source
{
public:
    //! The band's edges are sharp to a few of these.
    static constexpr size_t bins = 16384;

    explicit band_source(const random_engine& engine) : d_engine(engine) {}

    //! The centre and the width are in cycles a sample. A change takes up to a block.
    void
    add(double power, double centre, double width, gr_complex* samples, size_t count);

private:
    static constexpr size_t hop = bins / 2;

    void prepare();
    void draw_block(double centre, double width);

    random_engine d_engine;
    std::optional<fft> d_transform; // planned at the first use
    std::vector<float> d_window;
    aligned_vector<gr_complex> d_spectrum;
    aligned_vector<gr_complex> d_block;
    std::vector<gr_complex> d_noise; // a hop that is complete, and the next one's half
    size_t d_place = 0;
};

//! White noise in some of the stream's time slots.
class pulse_source
{
public:
    explicit pulse_source(const random_engine& engine) : d_engine(engine) {}

    //! A slot has `length` samples, and is hit with the probability `duty`.
    void add(double power, size_t length, double duty, gr_complex* samples, size_t count);
    //! Zeroes the slots that are hit instead.
    void erase(size_t length, double duty, gr_complex* samples, size_t count);

private:
    //! How many of the next `count` samples share a slot.
    size_t next_run(size_t length, double duty, size_t count);

    random_engine d_engine;
    size_t d_left = 0; // of the current slot
    bool d_is_hit = false;
};

} // namespace gr::otfs
