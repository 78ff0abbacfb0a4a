// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/detection_loop.h"
#include "frame/zak_transform.h"
#include "modem/estimate/pilot_rounds.h"

namespace gr::otfs {

struct estimator::impl {
    impl(const pilot_config& given, const estimator_config& config)
        : pilots(given), rounds(pilots, config), transform(pilots.frame())
    {
    }

    void rebuild(const reception& heard, gr_complex* data)
    {
        detector_config config;
        config.pilots = pilots;
        detection_loop& loop =
            detector ? *detector : detector.emplace(pilots.frame(), config);
        loop.start(heard);
        loop.converge();
        transform.modulate(loop.work.likely_symbols(), data);
    }

    pilot_config pilots;
    pilot_rounds rounds;
    zak_transform transform;
    std::optional<detection_loop> detector; // made on first use
};

estimator::estimator(const pilot_config& pilots, const estimator_config& config)
    : d_impl(std::make_unique<impl>(pilots, config))
{
}

estimator::~estimator() = default;
estimator::estimator(estimator&& other) noexcept = default;
estimator& estimator::operator=(estimator&& other) noexcept = default;

channel_state estimator::estimate(const std::vector<gr_complex>& samples,
                                  double noise_var)
{
    require_size("samples", samples.size(), d_impl->pilots.frame().samples());
    if (!(energy(samples.data(), samples.size()) < 1e30)) {
        refuse("samples holds NaN, infinity or huge values; they must be finite");
    }
    d_impl->rounds.estimate({ samples },
                            in_range("noise_var", noise_var, 0.0, 1e30),
                            [this](const reception& heard, gr_complex* data) {
                                d_impl->rebuild(heard, data);
                            });
    return d_impl->rounds.channels().front();
}

std::vector<gr_complex> remove_pilots(const pilot_config& pilots,
                                      const std::vector<gr_complex>& samples,
                                      const channel_state& channel)
{
    require_size("samples", samples.size(), pilots.frame().samples());
    std::vector<gr_complex> rest = channel.apply(pilots.frame(), pilots.samples());
    kernels().blend(-1,
                    floats(rest.data()),
                    1,
                    floats(samples.data()),
                    floats(rest.data()),
                    2 * rest.size());
    return rest;
}

} // namespace gr::otfs
