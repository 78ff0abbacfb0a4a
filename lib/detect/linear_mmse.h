// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/algorithm.h"
#include "detect/banded_filter.h"

namespace gr::otfs {

/*!
 * The exact linear MMSE detector, with each row's bias removed.
 *
 * With null rows, the banded filter is exact. Where blocks spill it is nearly so, and
 * conjugate gradients with it as their preconditioner do the rest.
 */
class linear_mmse : public algorithm
{
public:
    linear_mmse(const frame_config& frame, const detector_config& config);

    void start(workspace& work, const gr_complex* initial) override;
    bool iterate(workspace& /*work*/) override { return false; }
    std::optional<error_model> errors() const override
    {
        return error_model{ 1, 1, d_weights.data() };
    }

private:
    struct direction {
        delay_time_grid step;
        delay_time_grid image; //!< the equations' matrix times the step
    };

    void take_filtered(workspace& work, delay_time_grid& to) const;
    void match(workspace& work, delay_time_grid& heard, delay_time_grid& to) const;
    void refine(workspace& work, float loading);

    banded_filter d_filter;
    std::vector<float> d_priors;
    delay_time_grid d_solution;
    std::vector<float> d_weights;
    // For refine(), made on first use. Its directions are a ring.
    delay_time_grid d_heard{ 1, 1 };
    delay_time_grid d_miss{ 1, 1 };
    std::vector<direction> d_directions;
};

} // namespace gr::otfs
