// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/frame_config.h>
#include <string>
#include <vector>

namespace gr::otfs {

//! frame.bits() bits, each 0 or 1, to M' x N symbols, by 3GPP TS 38.211 section 5.1.
OTFS_API std::vector<gr_complex> map_bits(const frame_config& frame,
                                          const std::vector<uint8_t>& bits);

//! M' x N symbols to the bits of the nearest constellation points.
OTFS_API std::vector<uint8_t> demap_symbols(const frame_config& frame,
                                            const std::vector<gr_complex>& symbols);

/*!
 * M' x N symbols, row by row, to frame.samples() time samples. The waveform "ofdm" is the
 * baseline that the algorithm "ofdm" detects: M' subcarriers with a cyclic prefix of Z.
 */
OTFS_API std::vector<gr_complex> modulate(const frame_config& frame,
                                          const std::vector<gr_complex>& symbols,
                                          const std::string& waveform = "otfs");

//! A frame's samples, less the guard's, to the M x N delay-Doppler grid, row by row.
OTFS_API std::vector<gr_complex> demodulate(const frame_config& frame,
                                            const std::vector<gr_complex>& samples);

} // namespace gr::otfs
