// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/path_taps.h"

#include "frame/checks.h"

#include <algorithm>
#include <boost/math/special_functions/sinc.hpp>

namespace gr::otfs {

double raised_cosine(double t)
{
    constexpr double roll_off = 0.25;
    // The form without a pole at t = 1 / (2 * roll_off).
    const auto sinc = [](double x) { return boost::math::sinc_pi(M_PI * x); };
    return sinc(t) * M_PI / 4 * (sinc(roll_off * t + 0.5) + sinc(roll_off * t - 0.5));
}

path_taps::path_taps(const frame_config& frame, double delay)
    : first(static_cast<int>(delay))
{
    if (delay == first) {
        return;
    }
    int last = first + lag;
    if (delay <= frame.null_rows()) {
        last = std::min(last, frame.null_rows());
    }
    first = std::max(first - lead, 0);
    count = last - first + 1;
    for (int l = first; l <= last; ++l) {
        weights[l - first] = static_cast<float>(raised_cosine(l - delay));
    }
}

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

void require_valid(const std::vector<path>& paths)
{
    if (paths.size() > channel_state::max_paths) {
        refuse("paths has ",
               paths.size(),
               " entries; it may have at most ",
               channel_state::max_paths);
    }
    constexpr double max_doppler = frame_config::max_samples;
    for (const path& p : paths) {
        if (!std::isfinite(p.gain.real()) || !std::isfinite(p.gain.imag())) {
            refuse("a path's gain is ", p.gain, "; it must be finite");
        }
        in_range<double>("a path's delay", p.delay, 0, frame_config::max_delay_bins);
        in_range("a path's doppler", p.doppler, -max_doppler, max_doppler);
    }
}

void require_delay_fits(const frame_config& frame, double delay)
{
    if (delay > frame.null_rows()) {
        refuse("the channel has a delay of ",
               delay,
               " samples, past the frame's ",
               frame.null_rows(),
               " null rows; raise null_rows to ",
               std::ceil(delay),
               " or shorten the channel");
    }
}

} // namespace gr::otfs
