// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::otfs {

/*!
 * Finds the symbols that pulses hit, in a signal whose power repeats from block to block.
 *
 * Each row is compared with the same row of the other blocks, so a pulse shows soonest in
 * the quiet rows. The strongest pulses give their level. A hidden Markov model of "on"
 * and "off" then says of every symbol how likely it is to be hit.
 */
class pulse_finder
{
public:
    pulse_finder(size_t rows, size_t blocks);

    //! Returns whether it found any.
    bool find(const gr_complex* symbols);
    void clear();

    //! For each symbol, the noise that pulses add. Empty if none was hit.
    const std::vector<float>& excess() const { return d_excess; }
    //! The share of a symbol's variance that is not pulse.
    float trust(size_t symbol) const
    {
        return d_excess.empty() || d_excess[symbol] == 0
                   ? 1
                   : usual(symbol) / (usual(symbol) + d_excess[symbol]);
    }
    //! The pulses' power while they are on, and the fraction of the time that they are.
    double level() const { return d_level; }
    double duty() const { return d_duty; }
    //! The mean power of those that are likely to hide among the unmarked symbols.
    double missed() const { return d_missed; }

private:
    float usual(size_t symbol) const { return d_row_powers[symbol % d_rows]; }
    void measure_rows();
    void measure_strong_pulses();
    void weigh_symbols();

    size_t d_rows;
    size_t d_count;
    std::vector<float> d_powers;
    std::vector<float> d_row_powers;
    std::vector<float> d_excess;
    double d_level = 0;
    double d_duty = 0;
    double d_missed = 0;
};

} // namespace gr::otfs
