// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/burst_layout.h"

#include <cmath>
#include <gnuradio/otfs/received_burst.h>
#include <utility>

namespace gr::otfs {

/*!
 * Notices samples that a radio lost without saying so. A pause can make a burst late, but
 * only lost samples can make it earlier than its number allows.
 */
class slip_counter
{
public:
    explicit slip_counter(const burst_layout& layout)
        : d_length(static_cast<double>(layout.samples())),
          d_jitter(static_cast<double>(layout.window * layout.modem.samples_per_symbol))
    {
    }

    //! \param step input samples for each of the link's
    void note(const burst_metadata& burst, double step)
    {
        constexpr uint32_t most_apart =
            64; // bursts; further ones may be another sender's
        if (!burst.frame) {
            return;
        }
        const std::optional<mark> last =
            std::exchange(d_last, mark{ *burst.frame, burst.start_sample, burst.gaps });
        if (!last || last->gaps != burst.gaps ||
            *burst.frame - last->number > most_apart) {
            return;
        }
        const double due = (*burst.frame - last->number) * d_length;
        const double early =
            due - static_cast<double>(burst.start_sample - last->start) / step;
        // A sender that skips numbers makes a burst early by whole bursts.
        if (early > 0 && std::abs(std::remainder(early, d_length)) >
                             d_jitter + burst_layout::max_clock_offset * due) {
            ++d_slips;
        }
    }
    //! Where the input's samples are counted anew.
    void forget() { d_last.reset(); }
    uint64_t slips() const { return d_slips; }

private:
    struct mark {
        uint32_t number;
        int64_t start;
        uint64_t gaps;
    };

    double d_length;
    double d_jitter; // as one path or another is the strongest
    std::optional<mark> d_last;
    uint64_t d_slips = 0;
};

} // namespace gr::otfs
