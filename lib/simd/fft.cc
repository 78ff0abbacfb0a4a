// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/fft.h"

#include "simd/kernels.h"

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

// Debian's FFTW stops at AVX without FMA. At these sizes its last pass takes half of the
// time, and a wider kernel does that pass in a third.
aligned_vector<float> last_pass_twiddles(size_t size)
{
    if (kernels().vector_floats < 8 || (size != 128 && size != 256 && size != 512)) {
        return {};
    }
    const size_t eighth = size / 8;
    aligned_vector<float> twiddles(2 * size);
    for (size_t part = 0; part < 8; ++part) {
        for (size_t k = 0; k < eighth; ++k) {
            const double angle =
                -2 * M_PI * static_cast<double>(part * k) / static_cast<double>(size);
            twiddles[2 * part * eighth + k] = static_cast<float>(std::cos(angle));
            twiddles[(2 * part + 1) * eighth + k] = static_cast<float>(std::sin(angle));
        }
    }
    return twiddles;
}

// Estimated plans need no wisdom file, start at once and round the same in every run.
fftwf_plan make_plan(size_t size, bool in_eighths, int direction)
{
    aligned_vector<gr_complex> in(size);
    aligned_vector<gr_complex> out(size);
    const std::lock_guard lock(gr::fft::planner::mutex());
    const int parts = in_eighths ? 8 : 1;
    const int part = static_cast<int>(size) / parts;
    fftwf_plan plan = fftwf_plan_many_dft(1,
                                          &part,
                                          parts,
                                          fftw_array(in.data()),
                                          nullptr,
                                          parts,
                                          1,
                                          fftw_array(out.data()),
                                          nullptr,
                                          1,
                                          part,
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
    : d_twiddles(last_pass_twiddles(size)),
      d_forward(make_plan(size, !d_twiddles.empty(), FFTW_FORWARD)),
      d_inverse(make_plan(size, !d_twiddles.empty(), FFTW_BACKWARD)),
      d_unitary_scale(static_cast<float>(1 / std::sqrt(static_cast<double>(size))))
{
}

void fft::forward(const gr_complex* in, gr_complex* out) const
{
    fftwf_execute_dft(d_forward.get(), fftw_array(in), fftw_array(out));
    if (!d_twiddles.empty()) {
        kernels().merge_forward(out, d_twiddles.data(), d_twiddles.size() / 16);
    }
}

void fft::inverse(const gr_complex* in, gr_complex* out) const
{
    fftwf_execute_dft(d_inverse.get(), fftw_array(in), fftw_array(out));
    if (!d_twiddles.empty()) {
        kernels().merge_inverse(out, d_twiddles.data(), d_twiddles.size() / 16);
    }
}

} // namespace gr::otfs
