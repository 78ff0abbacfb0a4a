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
    void finish(workspace& work) override;
    void adopt(workspace& work, llr_planes<const byte_llr> posteriors) override;

private:
    enum class combining { maximal_ratio, equal_gain, selection };

    void restart();
    bool has_news(const workspace& work, size_t m) const;
    bool combine(workspace& work, size_t m);
    void cancel(workspace& work, size_t m);

    initial_estimate d_initial;
    combining d_combining;
    float d_damping;
    bool d_watches_residual;
    bool d_has_llrs; // a decoder may then overrule the decisions
    double d_residual_power = 0;
    bool d_is_combined = false; // the next row, along with the last one's cancelling

    std::vector<uint8_t> d_has_changed; // each row, when it was last combined
};

} // namespace gr::otfs
