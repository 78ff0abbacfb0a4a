// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/head_form.h"

#include <algorithm>
#include <cmath>

namespace gr::otfs {

//! What the header of a packet burst in air format 2 says of its shape.
struct packet_geometry {
    // These bound the memory and the time that a header can ask for.
    static constexpr size_t most_rows = 2048;
    static constexpr size_t most_window = 128;
    static constexpr size_t most_blocks = 256;
    static constexpr size_t most_symbols = 65536;
    static constexpr size_t row_step = 8;
    //! Of Doppler in a block. The receiver follows more, but each pilot then says less.
    static constexpr double max_cycles = 0.3;

    //! Those that our transmitter takes, since their DFTs are quick.
    static constexpr std::array<size_t, 22> row_choices = {
        40,  48,  56,  64,  72,  80,  96,  112,  128,  160,  192,
        256, 320, 384, 512, 640, 768, 896, 1024, 1280, 1536, 2048
    };

    static size_t rows_from(size_t least)
    {
        return *std::lower_bound(row_choices.begin(), row_choices.end(), least);
    }
    //! \param delay symbols from the first path to the last
    static size_t window_for(double delay, int qam)
    {
        // On each side. Beyond it, a pulse is 17 dB down for 4-QAM and 33 dB for 256.
        const auto margin = static_cast<size_t>(std::log2(qam)) + 1;
        return std::max<size_t>(std::lround(std::ceil(delay - 1e-6)) + 1 + 2 * margin,
                                12);
    }

    //! In every mode, a block must have room for its null rows and some data.
    static double most_delay()
    {
        return static_cast<double>(most_window - window_for(0, 256));
    }
    //! In cycles a symbol.
    static double most_doppler(double delay)
    {
        return max_cycles /
               static_cast<double>(rows_from(2 * window_for(delay, 256) + 16));
    }

    bool is_valid() const
    {
        return window >= 12 && window <= most_window && rows >= 2 * window + 16 &&
               rows <= most_rows && blocks >= 8 && blocks <= most_blocks &&
               rows * blocks <= most_symbols;
    }

    const head_form* head;
    size_t rows;
    size_t window; //!< half of the null rows
    size_t blocks; //!< of the payload
    bool has_lead; //!< a known block before them
};

} // namespace gr::otfs
