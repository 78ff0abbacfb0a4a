// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/reception.h"
#include "modem/estimate/pilot_fit.h"

#include <functional>

namespace gr::otfs {

//! Fits each antenna's channel to the pilots, and in each round to the detected data too.
class pilot_rounds
{
public:
    //! Detects a frame, and writes its data's samples as far as they are then known.
    using rebuilder = std::function<void(const reception& heard, gr_complex* data)>;

    pilot_rounds(const pilot_config& pilots, const estimator_config& config)
        : d_pilots(pilots),
          d_rounds(config.rounds),
          d_fit(pilots, config),
          d_data(pilots.frame().samples())
    {
    }

    //! Leaves a channel for each antenna in channels().
    void estimate(const std::vector<std::vector<gr_complex>>& heard,
                  double noise_var,
                  const rebuilder& rebuild);
    const by_antenna<channel_state>& channels() const { return d_channels; }
    //! What a detector takes. It is empty if no antenna shows a path.
    const reception& without_pilots(const std::vector<std::vector<gr_complex>>& heard,
                                    double noise_var);

private:
    pilot_config d_pilots;
    int d_rounds;
    pilot_fit d_fit;
    std::vector<gr_complex> d_data;
    by_antenna<channel_state> d_channels;
    by_antenna<std::vector<gr_complex>> d_samples;
    reception d_heard;
};

} // namespace gr::otfs
