// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/mixer.h"

#include "dsp/elementwise.h"
#include "simd/kernels.h"

#include <algorithm>
#include <utility>

namespace gr::otfs {

void fill_phasors(double step, float* out, size_t stride, size_t count)
{
    const double step_re = std::cos(step);
    const double step_im = std::sin(step);
    double re = 1;
    double im = 0;
    for (size_t i = 0; i < count; ++i) {
        out[i] = static_cast<float>(re);
        out[i + stride] = static_cast<float>(im);
        im = std::exchange(re, re * step_re - im * step_im) * step_im + im * step_re;
    }
}

mixer::mixer(double step, gr_complexd start)
    : d_rotation(start), d_turn(std::polar(1.0, step))
{
    static_assert(std::tuple_size_v<decltype(d_phasors)> >= run + chunk);
    for (size_t known = 1; known < run; known *= 2, d_turn *= d_turn) {
        scale(d_phasors.data(), gr_complex(d_turn), &d_phasors[known], known);
    }
    d_turn = std::polar(1.0, step * run); // without the squares' rounding
}

//! Calls work(done, size) for each piece that has one rotation.
template <class Work>
void mixer::in_runs(size_t count, Work work)
{
    for (size_t done = 0; done < count;) {
        const size_t size = std::min(run - d_place, count - done);
        work(done, size);
        done += size;
        d_place = (d_place + size) % run;
        if (d_place == 0) {
            d_rotation *= d_turn;
        }
    }
}

void mixer::process(const gr_complex* in,
                    gr_complex* out,
                    size_t count,
                    gr_complex offset)
{
    in_runs(count, [&](size_t done, size_t size) {
        kernels().mix(in + done,
                      offset,
                      gr_complex(d_rotation),
                      &d_phasors[d_place],
                      out + done,
                      size);
    });
}

void mixer::add_to(gr_complex* sums, size_t count)
{
    in_runs(count, [&](size_t done, size_t size) {
        kernels().add_multiple(
            &d_phasors[d_place], gr_complex(d_rotation), sums + done, size);
    });
}

} // namespace gr::otfs
