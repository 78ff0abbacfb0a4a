// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/aligned.h"

#include <cstddef>
#include <gnuradio/gr_complex.h>
#include <memory>

struct fftwf_plan_s;

namespace gr::otfs {

struct kernel_table;

/*!
 * An unscaled DFT pair. Input and output must be distinct and 64-byte aligned; the input
 * is preserved.
 */
class fft
{
public:
    explicit fft(size_t size);

    void forward(const gr_complex* in, gr_complex* out) const;
    void inverse(const gr_complex* in, gr_complex* out) const;

    //! The factor that makes either direction unitary.
    float unitary_scale() const { return d_unitary_scale; }

private:
    struct plan_deleter {
        void operator()(fftwf_plan_s* plan) const;
    };

    size_t d_size;
    const kernel_table* d_kernels; // null where FFTW does the work
    aligned_vector<gr_complex> d_twiddles;
    std::unique_ptr<fftwf_plan_s, plan_deleter> d_forward;
    std::unique_ptr<fftwf_plan_s, plan_deleter> d_inverse;
    float d_unitary_scale;
};

} // namespace gr::otfs
