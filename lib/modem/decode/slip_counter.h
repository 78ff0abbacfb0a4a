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
    //! \param step input samples for each of the link's
    void note(const burst_layout& layout, const burst_metadata& burst, double step)
    {
        constexpr uint32_t most_apart =
            64; // bursts; further ones may be another sender's
        if (!burst.frame) {
            return;
        }
        const std::optional<mark> last = std::exchange(
            d_last, mark{ *burst.frame, burst.start_sample, burst.gaps, layout.symbols });
        if (!last || last->gaps != burst.gaps ||
            *burst.frame - last->number - 1 >= most_apart) {
            return;
        }
        const auto least = static_cast<double>(layout.least_symbols);
        const double due = static_cast<double>(last->symbols) +
                           (*burst.frame - last->number - 1) * least;
        const double early = due - static_cast<double>(burst.start_sample - last->start) /
                                       (step * layout.modem.samples_per_symbol);
        // A sender that skips numbers makes a burst early by whole bursts, and the
        // strongest path may be anywhere in the window.
        if (early > 0 && std::abs(std::remainder(early, least)) >
                             static_cast<double>(layout.window) +
                                 burst_layout::max_clock_offset * due) {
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
        size_t symbols;
    };

    std::optional<mark> d_last;
    uint64_t d_slips = 0;
};

} // namespace gr::otfs
