// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/fft.h"

#include "simd/aligned.h"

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
    : d_forward(make_plan(size, FFTW_FORWARD)),
      d_inverse(make_plan(size, FFTW_BACKWARD)),
      d_unitary_scale(static_cast<float>(1 / std::sqrt(static_cast<double>(size))))
{
}

void fft::forward(const gr_complex* in, gr_complex* out) const
{
    fftwf_execute_dft(d_forward.get(), fftw_array(in), fftw_array(out));
}

void fft::inverse(const gr_complex* in, gr_complex* out) const
{
    fftwf_execute_dft(d_inverse.get(), fftw_array(in), fftw_array(out));
}

} // namespace gr::otfs
