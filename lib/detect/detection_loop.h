// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/algorithm.h"

namespace gr::otfs {

//! An algorithm with its workspace and its stopping rule.
class detection_loop
{
public:
    detection_loop(const frame_config& frame, const detector_config& requested);

    //! Loads a frame and makes its initial estimate, or adopts `initial` if not null.
    void start(const reception& heard, const gr_complex* initial = nullptr);

    void set_iterations(int iterations);
    bool may_iterate() const { return work.result.iterations < config.iterations; }

    //! One iteration. Returns whether the stopping rule allows another.
    bool iterate();

    //! Iterates until the stopping rule or the limit ends it.
    void converge();

    detector_config config; //!< resolved
    const std::unique_ptr<algorithm> steps;
    workspace work;
};

} // namespace gr::otfs
