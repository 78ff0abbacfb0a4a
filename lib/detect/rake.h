// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/algorithm.h"
#include "detect/initial_estimate.h"

namespace gr::otfs {

//! The paper's Algorithm 1: a rake with hard decision feedback, row after delay row.
class rake : public algorithm
{
public:
    rake(const frame_config& frame, const detector_config& config);

    void start(workspace& work, const gr_complex* initial) override;
    bool iterate(workspace& work) override;
    void adopt(workspace& work, llr_planes<const int16_t> posteriors) override;

private:
    enum class combining { maximal_ratio, equal_gain, selection };

    void combine(workspace& work, size_t m) const;

    initial_estimate d_initial;
    combining d_combining;
    float d_damping;
    double d_residual_power = 0;
};

} // namespace gr::otfs
