// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/detection_loop.h"

#include "dsp/checks.h"

namespace gr::otfs {

detection_loop::detection_loop(const frame_config& frame,
                               const detector_config& requested)
    : config(resolved(requested)),
      steps(traits_of(config.algorithm).make(frame, config)),
      work(frame, config.pilots)
{
    if (config.pilots && config.algorithm == "ofdm" &&
        config.pilots->kind() != "superimposed") {
        refuse("pilots is '",
               config.pilots->kind(),
               "', whose guard is on a grid that OFDM does not have; it takes only "
               "'superimposed'");
    }
}

void detection_loop::start(const reception& heard, const gr_complex* initial)
{
    checked_antennas(static_cast<int>(heard.size()), config);
    work.load(heard, config.max_taps);
    steps->start(work, initial);
}

void detection_loop::set_iterations(int iterations)
{
    config.iterations =
        in_range("iterations", iterations, 0, detector_config::max_iterations);
}

bool detection_loop::iterate()
{
    const bool is_improving = steps->iterate(work);
    ++work.result.iterations;
    return is_improving || !config.early_stop;
}

void detection_loop::converge()
{
    while (may_iterate() && iterate()) {
    }
}

} // namespace gr::otfs
