// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/tf_filter.h"

#include <optional>

namespace gr::otfs {

enum class start_feedback { none, hard, soft };

//! Where a rake starts: zero, the TF-MMSE estimate, or the caller's own.
class initial_estimate
{
public:
    //! \param feeds_decoder then it departs from the paper's filter at a high SNR
    initial_estimate(const frame_config& frame,
                     const std::string& init,
                     bool feeds_decoder);

    //! The row whose channel `init` filters by, if it does. Refuses an unknown name.
    static std::optional<size_t> channel_row(const frame_config& frame,
                                             const std::string& init);

    //! Fills the result's estimates and feeds them back.
    void make(workspace& work, const gr_complex* initial, start_feedback feedback);

private:
    bool d_feeds_decoder;
    void filter(workspace& work, start_feedback feedback);
    size_t d_channel_row = 0;
    std::optional<tf_filter> d_filter;
};

} // namespace gr::otfs
