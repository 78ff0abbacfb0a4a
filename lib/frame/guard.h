// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/otfs/frame_config.h>
#include <optional>

namespace gr::otfs {

/*!
 * All that tells the guards apart. Delays carry a block's last samples past its end, and
 * a guard decides where a receiver finds them. With null rows, none get that far.
 */
struct guard_kind {
    const char* name;
    bool has_null_rows;
    bool is_prefix;   //!< a copy, which the receiver drops. Zeros it keeps.
    size_t blocks_on; //!< they are found at the start of the same block, or of the next
};

constexpr std::array<guard_kind, 4> guard_table = { { { "zp", true, false, 0 },
                                                      { "cp", false, true, 0 },
                                                      { "rcp", false, true, 1 },
                                                      { "rzp", false, false, 1 } } };

//! A frame's guard in samples.
struct guard_layout : guard_kind {
    explicit guard_layout(const frame_config& frame);

    //! Whether blocks reach past their M rows.
    bool spills() const { return length > 0; }
    //! Whether the guard stands at block n, so that a prefix copies its end, or zeros
    //! follow it.
    bool guards(size_t n) const { return n + blocks_on >= blocks || blocks_on == 0; }
    /*!
     * The block whose rows stand `count` blocks after those of block n, or before them
     * for a negative count. Past either end of a frame without a prefix, there is none.
     */
    std::optional<size_t> neighbour(size_t n, ptrdiff_t count) const
    {
        const auto size = static_cast<ptrdiff_t>(blocks);
        const ptrdiff_t other =
            static_cast<ptrdiff_t>(n) + count * static_cast<ptrdiff_t>(blocks_on);
        if (other >= 0 && other < size) {
            return other;
        }
        return is_prefix ? std::optional<size_t>((other % size + size) % size)
                         : std::nullopt;
    }

    size_t blocks;
    size_t length;       //!< G
    size_t first_sample; //!< of the first block
    size_t prefix_lead;  //!< by which a prefix comes before the samples that it copies
};

//! The samples in which a Doppler shift of one bin turns once.
inline double doppler_period(const frame_config& frame)
{
    return static_cast<double>(frame.block_samples()) * frame.doppler_bins();
}

void require_fourier(const frame_config& frame, const char* user);
//! Refuses pilots that were made for another frame.
void require_same_frame(const frame_config& frame, const frame_config& of_pilots);
//! Refuses any frame but the paper's for `user`, such as "algorithm 'mpa'".
void require_zero_padded_otfs(const frame_config& frame, const char* user);

} // namespace gr::otfs
