// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/algorithm.h"
#include "detect/initial_estimate.h"

namespace gr::otfs {

//! A rake sweep that feeds back posterior means in place of decisions.
class soft_sweep
{
public:
    explicit soft_sweep(const frame_config& frame) : d_means(frame.doppler_bins()) {}

    //! Takes the scatter of the current estimates as the one to beat.
    void restart(const workspace& work);

    //! Returns whether the estimates drew closer to the constellation.
    bool run(workspace& work, float noise_var);

private:
    std::vector<gr_complex> d_means; // of one row
    double d_scatter = 0;
};

//! Soft sweeps from the unsliced initial estimate.
class soft_rake : public algorithm
{
public:
    soft_rake(const frame_config& frame, const detector_config& config);

    void start(workspace& work, const gr_complex* initial) override;
    bool iterate(workspace& work) override;
    void adopt(workspace& work, llr_planes<const byte_llr> posteriors) override;

private:
    initial_estimate d_initial;
    soft_sweep d_sweep;
};

} // namespace gr::otfs
