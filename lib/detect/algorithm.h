// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/workspace.h"

#include <memory>

namespace gr::otfs {

//! An iterative detector. Each step leaves its estimates in the workspace's result.
class algorithm
{
public:
    virtual ~algorithm() = default;

    //! Makes the initial estimate of a loaded frame, or adopts `initial` if not null.
    virtual void start(workspace& work, const gr_complex* initial) = 0;

    //! Runs one iteration. Returns whether another is likely to help.
    virtual bool iterate(workspace& work) = 0;
};

//! Resolves "auto" and unset values. \throws std::invalid_argument
detector_config resolved(const detector_config& config);

//! `config` must be resolved.
std::unique_ptr<algorithm> make_algorithm(const frame_config& frame,
                                          const detector_config& config);

} // namespace gr::otfs
