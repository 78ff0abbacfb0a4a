// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/checks.h"

#include <gnuradio/otfs/received_burst.h>

namespace gr::otfs {

//! A burst handler that keeps a recording's frames, and can say why there are none.
class frame_collector
{
public:
    //! How the fault of a burst with another geometry begins.
    static constexpr const char* other_air = "it holds ";

    void operator()(const received_burst& burst)
    {
        if (burst.frame) {
            d_frames.push_back(*burst.frame);
        } else if (burst.fault.rfind(other_air, 0) == 0) {
            d_mismatch = burst.fault;
        }
    }

    std::vector<received_frame> finish(const input_statistics& seen)
    {
        if (d_frames.empty() && !d_mismatch.empty()) {
            refuse("air does not describe the burst in samples: ", d_mismatch);
        }
        if (d_frames.empty() && !seen.foreign_profile.empty()) {
            refuse("samples holds no frames, but packets of '",
                   seen.foreign_profile,
                   "'; read those with receive()");
        }
        return std::move(d_frames);
    }

private:
    std::vector<received_frame> d_frames;
    std::string d_mismatch;
};

} // namespace gr::otfs
