// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/pilot_config.h>

namespace gr::otfs {

//! The cells of pilots and their guards. Once the pilots are taken out, they hold zeros.
class known_cells
{
public:
    //! \throws std::invalid_argument for the pilots of another frame
    known_cells(const frame_config& frame, const std::optional<pilot_config>& pilots);

    bool is_empty() const { return d_count == 0; }
    size_t count() const { return d_count; }
    const std::vector<uint32_t>& columns_in(size_t m) const { return d_by_row[m]; }
    //! The share of each row that carries data.
    const std::vector<float>& data_shares() const { return d_shares; }

    void fill_row(size_t m, gr_complex* row, gr_complex value = 0) const
    {
        for (const uint32_t column : d_by_row[m]) {
            row[column] = value;
        }
    }
    //! Of M' x N symbols.
    void fill(gr_complex* symbols, gr_complex value = 0) const
    {
        for (size_t m = 0; m < d_by_row.size() && d_count > 0; ++m) {
            fill_row(m, symbols + m * d_columns, value);
        }
    }

private:
    size_t d_columns;
    size_t d_count = 0;
    std::vector<std::vector<uint32_t>> d_by_row;
    std::vector<float> d_shares;
};

} // namespace gr::otfs
