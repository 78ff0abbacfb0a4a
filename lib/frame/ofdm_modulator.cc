// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/ofdm_modulator.h"

#include "frame/guard.h"

#include <algorithm>

namespace gr::otfs {

ofdm_modulator::ofdm_modulator(const frame_config& frame)
    : d_frame(frame),
      d_fft(frame.data_rows()),
      d_spectrum(frame.data_rows()),
      d_block(frame.data_rows())
{
    require_zero_padded_otfs(frame, "OFDM, whose prefix is null_rows long,");
}

void ofdm_modulator::modulate(const gr_complex* symbols, gr_complex* samples)
{
    const size_t columns = d_frame.doppler_bins();
    const size_t carriers = d_block.size();
    for (size_t n = 0; n < columns; ++n, samples += d_frame.delay_bins()) {
        for (size_t f = 0; f < carriers; ++f) {
            d_spectrum[f] = symbols[f * columns + n] * d_fft.unitary_scale();
        }
        d_fft.inverse(d_spectrum.data(), d_block.data());
        std::copy(d_block.begin(), d_block.end(), samples + d_frame.null_rows());
        for (int q = d_frame.null_rows() - 1; q >= 0; --q) {
            samples[q] = samples[q + carriers];
        }
    }
}

} // namespace gr::otfs
