// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/fft.h"

#include <gnuradio/otfs/frame_config.h>
#include <optional>

namespace gr::otfs {

/*!
 * Between a row's N samples in time and its N symbols, unscaled: a DFT, or the
 * Walsh-Hadamard transform in sequency order. The arrays are as for fft.
 */
class row_transform
{
public:
    static constexpr const char* walsh = "walsh";

    explicit row_transform(const frame_config& frame);

    void forward(const gr_complex* in, gr_complex* out) const
    {
        d_fft ? d_fft->forward(in, out) : walsh_hadamard(in, out);
    }
    void inverse(const gr_complex* in, gr_complex* out) const
    {
        d_fft ? d_fft->inverse(in, out) : walsh_hadamard(in, out);
    }
    //! The factor that makes either direction unitary.
    float unitary_scale() const { return d_unitary_scale; }

private:
    void walsh_hadamard(const gr_complex* in, gr_complex* out) const;

    std::optional<fft> d_fft;
    std::vector<uint32_t> d_sequencies; // of each row of Hadamard's matrix
    float d_unitary_scale;
};

} // namespace gr::otfs
