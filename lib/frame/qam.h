// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/kernels.h"

#include <array>
#include <cstdint>
#include <gnuradio/otfs/frame_config.h>

namespace gr::otfs {

/*!
 * Square Gray QAM of unit mean energy (3GPP TS 38.211 section 5.1). A label holds a
 * symbol's bits, the first as its most significant.
 */
class qam
{
public:
    explicit qam(const frame_config& frame);

    int bits_per_symbol() const { return d_bits; }
    qam_axis axis() const { return d_axis; }

    gr_complex point(unsigned label) const { return d_points[label]; }

    //! The label of the nearest point. NaN gives some valid label.
    unsigned label(gr_complex symbol) const
    {
        return d_axis_labels[level(symbol.real())] << 1U |
               d_axis_labels[level(symbol.imag())];
    }

    //! Only the lowest bit of each byte counts.
    void map(const uint8_t* bits, gr_complex* symbols, size_t symbol_count) const;
    void demap(const gr_complex* symbols, uint8_t* bits, size_t symbol_count) const;

private:
    size_t level(float value) const
    {
        const float index = value * d_levels_per_unit + (d_axis.top + 1) / 2;
        const float above = index > 0 ? index : 0;
        return static_cast<unsigned>(above < d_axis.top ? above : d_axis.top);
    }

    int d_bits;
    qam_axis d_axis{};
    float d_levels_per_unit;
    std::array<gr_complex, 256> d_points{};
    std::array<unsigned, 16> d_axis_labels{}; // lowest level first; in the even bits
};

} // namespace gr::otfs
