// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/guard.h"

#include "dsp/checks.h"
#include "frame/row_transform.h"

namespace gr::otfs {

guard_layout::guard_layout(const frame_config& frame)
    : guard_kind(guard_table[index_in(guard_table, "guard", frame.guard())]),
      blocks(frame.doppler_bins()),
      length(frame.guard_samples()),
      first_sample(is_prefix ? length : 0),
      prefix_lead(frame.delay_bins() * (blocks_on == 0 ? 1 : blocks))
{
}

void require_fourier(const frame_config& frame, const char* user)
{
    if (frame.transform() != std::string("fourier")) {
        refuse("transform is '", frame.transform(), "'; ", user, " needs 'fourier'");
    }
}

void require_same_frame(const frame_config& frame, const frame_config& of_pilots)
{
    if (!(frame == of_pilots)) {
        refuse("pilots is for another frame, of ",
               of_pilots.delay_bins(),
               " x ",
               of_pilots.doppler_bins(),
               " with a guard of ",
               of_pilots.max_delay(),
               " and ",
               of_pilots.qam(),
               "-QAM; make them from this one");
    }
}

void require_zero_padded_otfs(const frame_config& frame, const char* user)
{
    if (!guard_layout(frame).has_null_rows) {
        refuse("guard is '", frame.guard(), "'; ", user, " takes only 'zp'");
    }
    if (frame.transform() == std::string_view(row_transform::walsh)) {
        refuse("transform is '", frame.transform(), "'; ", user, " takes only 'fourier'");
    }
}

} // namespace gr::otfs
