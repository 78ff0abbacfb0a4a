// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/qam.h"

#include <cmath>

namespace gr::otfs {
namespace {

//! The odd level that the even bits of `label` select; their highest is the sign.
int axis_level(unsigned label, int axis_bits)
{
    int level = 0;
    for (int i = 0; i < axis_bits; ++i) {
        const int sign = (label >> (2 * i) & 1U) != 0 ? -1 : 1;
        level = sign * ((1 << i) - level);
    }
    return level;
}

} // namespace

qam::qam(const frame_config& frame) : d_bits(frame.bits_per_symbol())
{
    const int axis_bits = d_bits / 2;
    const int top = (1 << axis_bits) - 1;
    d_axis.top = static_cast<float>(top);
    d_axis.unit = static_cast<float>(std::sqrt(1.5 / (frame.qam() - 1)));
    d_levels_per_unit = 0.5F / d_axis.unit;
    for (unsigned label = 0; label < static_cast<unsigned>(frame.qam()); ++label) {
        const int real = axis_level(label >> 1U, axis_bits);
        const int imag = axis_level(label, axis_bits);
        d_points[label] =
            gr_complex(static_cast<float>(real), static_cast<float>(imag)) * d_axis.unit;
        d_axis_labels[(imag + top) / 2] = label & 0x55U;
    }
}

void qam::map(const uint8_t* bits, gr_complex* symbols, size_t symbol_count) const
{
    for (size_t i = 0; i < symbol_count; ++i) {
        unsigned label = 0;
        for (int b = 0; b < d_bits; ++b) {
            label = label << 1U | (*bits++ & 1U);
        }
        symbols[i] = d_points[label];
    }
}

void qam::demap(const gr_complex* symbols, uint8_t* bits, size_t symbol_count) const
{
    for (size_t i = 0; i < symbol_count; ++i) {
        const unsigned nearest = label(symbols[i]);
        for (int b = d_bits - 1; b >= 0; --b) {
            *bits++ = nearest >> b & 1U;
        }
    }
}

} // namespace gr::otfs
