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
