// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/excisor.h"
#include "dsp/sample_span.h"
#include "modem/acquire/preamble_check.h"
#include "modem/format/header.h"

namespace gr::otfs {

//! Symbols beyond each end of a body that are read with it. Every burst's tail holds
//! them.
constexpr size_t body_margin = 80;

//! The stream's time of the body's first symbol on the strongest path.
inline double body_time(const burst_layout& layout, const preamble_fix& fix)
{
    return fix.middle +
           static_cast<double>((layout.body_start - layout.word_end() + 2 * layout.part) *
                               layout.modem.samples_per_symbol);
}

//! One burst's samples at the link's rate, with all that the search knows of them.
struct found_burst {
    static constexpr double notable_fraction = 0.05; //!< of its energy, in the notches

    burst_layout layout{ modem_config() };
    std::optional<frame_header> header; //!< if it came before the body, and was heard
    std::string fault;                  //!< why the layout is still only that of a head
    //! What holds the samples of each antenna, which are no longer mirrored.
    std::vector<sample_history> memory;
    std::pair<int64_t, int64_t> extent; //!< from the sync word on, in that
    //! Whether the search filter took enough out of it to disturb the aligner, and what.
    bool is_disturbed = false;
    std::optional<spectral_peak> interferer;
    preamble_fix fix{};       //!< counted from the extent's start
    bool is_presumed = false; //!< it showed no preamble, and followed another burst
    bool is_cut = false;      //!< the next burst began before its end
    double input_origin = 0;  //!< the input's time of the extent's start
    double input_step = 1;    //!< input samples for each of these
    //! The phase of the front end's oscillator there, and its step for each sample.
    double mixer_phase = 0;
    double mixer_step = 0;
    uint64_t gaps = 0;
    uint64_t cut_bursts = 0;

    //! Whether the samples last for so many symbols of the body.
    bool holds(size_t symbols) const
    {
        return body_time(layout, fix) +
                   static_cast<double>(symbols * layout.modem.samples_per_symbol) <=
               static_cast<double>(extent.second - extent.first);
    }

    //! The extent, with its samples counted from zero.
    antenna_spans spans() const
    {
        antenna_spans result = cut_each(spans_of(memory), extent.first, extent.second);
        for (sample_span& span : result) {
            span.first = 0;
        }
        return result;
    }
};

} // namespace gr::otfs
