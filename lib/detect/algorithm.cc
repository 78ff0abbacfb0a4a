// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/algorithm.h"

#include "detect/iterated_mmse.h"
#include "detect/linear_mmse.h"
#include "detect/message_passing.h"
#include "detect/ofdm_equalizer.h"
#include "detect/rake.h"
#include "detect/soft_rake.h"
#include "dsp/checks.h"

namespace gr::otfs {
namespace {

template <class Algorithm>
std::unique_ptr<algorithm> make(const frame_config& frame, const detector_config& config)
{
    return std::make_unique<Algorithm>(frame, config);
}

//! Refuses an option that the algorithm would ignore.
template <class T>
void require_default(const char* name,
                     const T& value,
                     const T& usual,
                     bool applies,
                     const algorithm_traits& traits)
{
    if (!applies && value != usual) {
        refuse(name,
               " is '",
               value,
               "', which algorithm '",
               traits.name,
               "' has no use for; leave it out or choose algorithm 'rake'");
    }
}

} // namespace

algorithm_traits traits_of(const std::string& name)
{
    constexpr auto none = decoder_feedback::none;
    constexpr auto posterior = decoder_feedback::posterior;
    constexpr auto extrinsic = decoder_feedback::extrinsic;
    constexpr algorithm_traits best{ "iterated_mmse", 20,        0,
                                     false,           extrinsic, make<iterated_mmse> };
    return choose<algorithm_traits>(
        "algorithm",
        name,
        { { "auto", best },
          { "iterated_mmse", best },
          { "soft_rake", { "soft_rake", 10, 0, true, posterior, make<soft_rake> } },
          { "rake", { "rake", 10, 0, true, posterior, make<rake> } },
          { "lmmse", { "lmmse", 0, 0, false, none, make<linear_mmse> } },
          { "mpa", { "mpa", 50, 0.6, false, none, make<message_passing> } },
          { "ofdm", { "ofdm", 0, 0, false, none, make<ofdm_equalizer> } } });
}

size_t checked_antennas(int antennas, const detector_config& config)
{
    if (antennas > 1 && config.algorithm == "mpa") {
        refuse("antennas is ",
               antennas,
               "; algorithm 'mpa' takes one, and the others take more");
    }
    return checked_antennas(antennas);
}

detector_config resolved(const detector_config& config)
{
    const algorithm_traits traits = traits_of(config.algorithm);
    detector_config result = config;
    result.algorithm = traits.name;
    result.iterations = in_range("iterations",
                                 config.iterations.value_or(traits.iterations),
                                 0,
                                 detector_config::max_iterations);
    const double damping = config.damping.value_or(traits.damping);
    if (!(damping >= 0 && damping < 1)) {
        refuse("damping is ", damping, "; it must be at least 0 and below 1");
    }
    result.damping = damping;
    in_range("max_taps", config.max_taps, 0, frame_config::max_delay_bins);

    const detector_config usual;
    const bool is_rake = result.algorithm == "rake";
    initial_estimate::channel_row(frame_config(), config.init);
    require_default("init", config.init, usual.init, traits.takes_start, traits);
    require_default("combining", config.combining, usual.combining, is_rake, traits);
    require_default(
        "damping", damping, 0.0, is_rake || result.algorithm == "mpa", traits);
    return result;
}

} // namespace gr::otfs
