// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/workspace.h"

#include <memory>
#include <optional>

namespace gr::otfs {

//! estimate = gain * symbol + an error of variance / weight
struct error_model {
    float gain = 1;
    float variance = 0;
    const float* weights = nullptr; //!< for each float of the estimates; null for all 1
    float llr_limit = 63; //!< nats; lower if large errors are not as rare as Gaussian
    bool covers_scatter =
        false; //!< whether it was checked against the estimates themselves
};

//! An iterative detector. Each step leaves its estimates in the workspace's result.
class algorithm
{
public:
    virtual ~algorithm() = default;

    //! Makes the initial estimate of a loaded frame, or adopts `initial` if not null.
    virtual void start(workspace& work, const gr_complex* initial) = 0;

    //! Runs one iteration. Returns whether another is likely to help.
    virtual bool iterate(workspace& work) = 0;

    //! Whether the last iteration says little of the next, since the method changes.
    virtual bool changes_stage() const { return false; }

    //! Decides and measures the SNR.
    virtual void finish(workspace& work) { work.finish(); }

    //! How good the estimates are, if the algorithm can tell.
    virtual std::optional<error_model> errors() const { return std::nullopt; }

    //! Makes a decoder's LLRs the basis of the next iteration.
    virtual void adopt(workspace& /*work*/, llr_planes<const byte_llr> /*llrs*/) {}
};

//! The LLRs that adopt() takes. Extrinsic ones leave out what the detector told the
//! decoder.
enum class decoder_feedback { none, posterior, extrinsic };

//! What callers must know of an algorithm.
struct algorithm_traits {
    const char* name;
    int iterations; //!< the default limit
    double damping; //!< the default
    bool takes_start;
    decoder_feedback feedback;
    std::unique_ptr<algorithm> (*make)(const frame_config&, const detector_config&);
};

//! \throws std::invalid_argument for an unknown name
algorithm_traits traits_of(const std::string& name);

//! Refuses a number of antennas that is out of range, or that the algorithm cannot take.
size_t checked_antennas(int antennas, const detector_config& config);

//! Resolves "auto" and unset values.
//! \throws std::invalid_argument
detector_config resolved(const detector_config& config);

} // namespace gr::otfs
