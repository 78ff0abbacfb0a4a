// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/algorithm.h"
#include "frame/checks.h"

#include <gnuradio/otfs/detector.h>

namespace gr::otfs {
namespace {

const gr_complex* checked_initial(const frame_config& frame,
                                  const std::vector<gr_complex>& initial)
{
    if (initial.empty()) {
        return nullptr;
    }
    require_size("initial", initial.size(), frame.symbols());
    const double energy = kernels().energy(floats(initial.data()), 2 * initial.size());
    if (!(energy < 1e12 * static_cast<double>(initial.size()))) {
        refuse("initial holds NaN, infinity or huge values; it must be on the scale of "
               "the constellation");
    }
    return initial.data();
}

} // namespace

struct detector::impl {
    impl(const frame_config& frame, const detector_config& requested)
        : config(resolved(requested)), steps(make_algorithm(frame, config)), work(frame)
    {
    }

    detector_config config;
    std::unique_ptr<algorithm> steps;
    workspace work;
};

detector::detector(const frame_config& frame, const detector_config& config)
    : d_impl(std::make_unique<impl>(frame, config))
{
}

detector::~detector() = default;
detector::detector(detector&& other) noexcept = default;
detector& detector::operator=(detector&& other) noexcept = default;

const frame_config& detector::frame() const { return d_impl->work.frame; }

const detector_config& detector::config() const { return d_impl->config; }

void detector::set_iterations(int iterations)
{
    d_impl->config.iterations =
        in_range("iterations", iterations, 0, detector_config::max_iterations);
}

const detection& detector::detect(const std::vector<gr_complex>& samples,
                                  const channel_state& channel,
                                  double noise_var,
                                  const std::vector<gr_complex>& initial)
{
    const detector_config& config = d_impl->config;
    workspace& work = d_impl->work;
    work.load(samples, channel, noise_var, config.max_taps);
    d_impl->steps->start(work, checked_initial(work.frame, initial));
    while (work.result.iterations < config.iterations) {
        const bool worth_more = d_impl->steps->iterate(work);
        ++work.result.iterations;
        if (config.early_stop && !worth_more) {
            break;
        }
    }
    work.finish();
    return work.result;
}

} // namespace gr::otfs
