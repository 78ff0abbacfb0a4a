// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/algorithm.h"

#include "detect/rake.h"
#include "frame/checks.h"

namespace gr::otfs {
namespace {

struct algorithm_entry {
    const char* name;
    int iterations;
    double damping;
    std::unique_ptr<algorithm> (*make)(const frame_config&, const detector_config&);
};

template <class Algorithm>
std::unique_ptr<algorithm> make(const frame_config& frame, const detector_config& config)
{
    return std::make_unique<Algorithm>(frame, config);
}

algorithm_entry entry_of(const std::string& name)
{
    constexpr algorithm_entry hard{ "rake", 10, 0, make<rake> };
    return choose<algorithm_entry>(
        "algorithm", name, { { "auto", hard }, { hard.name, hard } });
}

} // namespace

detector_config resolved(const detector_config& config)
{
    const algorithm_entry entry = entry_of(config.algorithm);
    detector_config result = config;
    result.algorithm = entry.name;
    result.iterations = in_range("iterations",
                                 config.iterations.value_or(entry.iterations),
                                 0,
                                 detector_config::max_iterations);
    result.damping = config.damping.value_or(entry.damping);
    if (!(*result.damping >= 0 && *result.damping < 1)) {
        refuse("damping is ", *result.damping, "; it must be at least 0 and below 1");
    }
    in_range("max_taps", config.max_taps, 0, frame_config::max_delay_bins);
    return result;
}

std::unique_ptr<algorithm> make_algorithm(const frame_config& frame,
                                          const detector_config& config)
{
    return entry_of(config.algorithm).make(frame, config);
}

} // namespace gr::otfs
