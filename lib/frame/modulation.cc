// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/checks.h"
#include "frame/qam.h"
#include "frame/waveform.h"

#include <gnuradio/otfs/modulation.h>

namespace gr::otfs {

std::vector<gr_complex> map_bits(const frame_config& frame,
                                 const std::vector<uint8_t>& bits)
{
    require_size("bits", bits.size(), frame.bits());
    require_bits("bits", bits);
    std::vector<gr_complex> symbols(frame.symbols());
    qam(frame).map(bits.data(), symbols.data(), symbols.size());
    return symbols;
}

std::vector<uint8_t> demap_symbols(const frame_config& frame,
                                   const std::vector<gr_complex>& symbols)
{
    require_size("symbols", symbols.size(), frame.symbols());
    std::vector<uint8_t> bits(frame.bits());
    qam(frame).demap(symbols.data(), bits.data(), symbols.size());
    return bits;
}

std::vector<gr_complex> modulate(const frame_config& frame,
                                 const std::vector<gr_complex>& symbols,
                                 const std::string& waveform_name)
{
    require_size("symbols", symbols.size(), frame.symbols());
    std::vector<gr_complex> samples(frame.samples());
    waveform(frame, waveform_name).modulate(symbols.data(), samples.data());
    return samples;
}

std::vector<gr_complex> demodulate(const frame_config& frame,
                                   const std::vector<gr_complex>& samples)
{
    require_size("samples", samples.size(), frame.samples());
    std::vector<gr_complex> grid(static_cast<size_t>(frame.delay_bins()) *
                                 frame.doppler_bins());
    zak_transform(frame).demodulate(samples.data(), grid.data(), frame.delay_bins());
    return grid;
}

} // namespace gr::otfs
