// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquire/search_filter.h"

namespace gr::otfs {

/*!
 * What the search listens to: each antenna behind its search filter. Several antennas are
 * then decorrelated, hop by hop, which keeps an interferer out of all but the first.
 */
class search_input
{
public:
    search_input(const burst_layout& layout, size_t antennas);

    //! These do for each antenna what those of search_filter do.
    void restart();
    void advance(const antenna_spans& raw);
    void finish(const antenna_spans& raw);
    void forget_before(int64_t index);
    //! How far `raw` must reach for advance() to get further.
    int64_t needed_end() const { return d_filters.front().needed_end(); }

    antenna_spans filtered() const;
    antenna_spans decorrelated() const;

    bool took_much(const antenna_spans& raw) const;
    //! These two are the strongest that any antenna has.
    std::optional<spectral_peak> peak(int64_t begin, int64_t end) const;
    std::optional<spectral_peak> steady_peak() const;

private:
    void follow_filters();

    std::vector<search_filter> d_filters;
    std::vector<sample_history> d_decorrelated; // empty for one antenna
};

} // namespace gr::otfs
