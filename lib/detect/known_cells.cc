// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/known_cells.h"

#include "frame/guard.h"

namespace gr::otfs {

known_cells::known_cells(const frame_config& frame,
                         const std::optional<pilot_config>& pilots)
    : d_columns(frame.doppler_bins()),
      d_by_row(frame.data_rows()),
      d_shares(frame.data_rows(), 1)
{
    if (!pilots) {
        return;
    }
    require_same_frame(frame, pilots->frame());
    for (size_t m = 0; m < d_by_row.size(); ++m) {
        for (uint32_t column = 0; column < d_columns; ++column) {
            if (pilots->data_mask()[m * d_columns + column] == 0) {
                d_by_row[m].push_back(column);
            }
        }
        d_count += d_by_row[m].size();
        d_shares[m] -=
            static_cast<float>(d_by_row[m].size()) / static_cast<float>(d_columns);
    }
}

} // namespace gr::otfs
