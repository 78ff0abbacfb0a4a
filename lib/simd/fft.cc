// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/fft.h"

#include "simd/kernel_sets.h"

#include <cmath>
#include <fftw3.h>
#include <gnuradio/fft/fft.h>
#include <mutex>
#include <stdexcept>

namespace gr::otfs {
namespace {

fftwf_complex* fftw_array(const gr_complex* values)
{
    return reinterpret_cast<fftwf_complex*>(const_cast<gr_complex*>(values));
}

//! The kernels in use, or narrower ones for a size too short for them. Null for FFTW.
const kernel_table* kernels_for(size_t size)
{
    const size_t power = size % 5 == 0 ? size / 5 : size;
    if ((power & (power - 1)) != 0 || size > max_dft_size) {
        return nullptr;
    }
    for (const kernel_set& set : all_kernel_sets()) {
        const size_t lanes = set.table->vector_floats;
        if (set.table->forward_dft != nullptr && lanes <= kernels().vector_floats &&
            power >= 8 * lanes) {
            return set.table;
        }
    }
    return nullptr;
}

/*!
 * The first pass's factors, then the roots of one lane's DFT. Each vector of the factors
 * is planar. It covers eight values of one shorter DFT, or of two with 16 lanes.
 */
aligned_vector<gr_complex> dft_twiddles(size_t size, size_t lanes)
{
    const auto root = [size](size_t i) {
        return gr_complex(std::polar(
            1.0, -2 * M_PI * static_cast<double>(i) / static_cast<double>(size)));
    };
    aligned_vector<gr_complex> twiddles(size + size / lanes);
    for (size_t i = 0; i < size; ++i) {
        const size_t part = i / 8 % lanes;
        const gr_complex factor = root(part * (i / (8 * lanes) * 8 + i % 8));
        float* const lane = floats(&twiddles[i / lanes * lanes]) + i % lanes / 8 * 8 +
                            dft_lane(i % 8, lanes);
        lane[0] = factor.real();
        lane[lanes] = factor.imag();
    }
    for (size_t i = 0; i < size / lanes; ++i) {
        twiddles[size + i] = root(lanes * i);
    }
    return twiddles;
}

// Estimated plans need no wisdom file, start at once and round the same in every run.
fftwf_plan make_plan(size_t size, int direction)
{
    aligned_vector<gr_complex> in(size);
    aligned_vector<gr_complex> out(size);
    const std::lock_guard lock(gr::fft::planner::mutex());
    fftwf_plan plan = fftwf_plan_dft_1d(static_cast<int>(size),
                                        fftw_array(in.data()),
                                        fftw_array(out.data()),
                                        direction,
                                        FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
    if (plan == nullptr) {
        throw std::runtime_error("FFTW cannot plan a DFT of " + std::to_string(size));
    }
    return plan;
}

} // namespace

void fft::plan_deleter::operator()(fftwf_plan_s* plan) const
{
    const std::lock_guard lock(gr::fft::planner::mutex());
    fftwf_destroy_plan(plan);
}

fft::fft(size_t size)
    : d_size(size),
      d_kernels(kernels_for(size)),
      d_unitary_scale(static_cast<float>(1 / std::sqrt(static_cast<double>(size))))
{
    // Debian's FFTW stops at AVX without FMA, and takes twice as long as our kernel.
    if (d_kernels != nullptr) {
        d_twiddles = dft_twiddles(size, d_kernels->vector_floats);
    } else {
        d_forward.reset(make_plan(size, FFTW_FORWARD));
        d_inverse.reset(make_plan(size, FFTW_BACKWARD));
    }
}

void fft::forward(const gr_complex* in, gr_complex* out) const
{
    if (d_kernels != nullptr) {
        d_kernels->forward_dft(in, out, d_twiddles.data(), d_size);
    } else {
        fftwf_execute_dft(d_forward.get(), fftw_array(in), fftw_array(out));
    }
}

void fft::inverse(const gr_complex* in, gr_complex* out) const
{
    if (d_kernels != nullptr) {
        d_kernels->inverse_dft(in, out, d_twiddles.data(), d_size);
    } else {
        fftwf_execute_dft(d_inverse.get(), fftw_array(in), fftw_array(out));
    }
}

} // namespace gr::otfs
