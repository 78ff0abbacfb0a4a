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

    void restart();
    bool has_news(const workspace& work, size_t m) const;
    void combine(workspace& work, size_t m) const;

    initial_estimate d_initial;
    combining d_combining;
    float d_damping;
    bool d_watches_residual;
    double d_residual_power = 0;

    // Counted in visits to rows:
    uint32_t d_visit = 0;
    std::vector<uint32_t> d_combined_at; // for each data row
    std::vector<uint32_t> d_changed_at;  // for each row of the residual
};

} // namespace gr::otfs
