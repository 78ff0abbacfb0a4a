// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/excisor.h"
#include "dsp/sample_span.h"
#include "modem/format/burst_layout.h"

#include <deque>
#include <optional>

namespace gr::otfs {

//! The median by power of the peaks within 10 dB of the strongest.
std::optional<spectral_peak> typical_peak(std::vector<spectral_peak> peaks);

/*!
 * Notches tones, narrow signals and the next channel out of the stream, so that bursts
 * can be found and aligned. On clean air it only looks, at a quarter of the samples.
 */
class search_filter
{
public:
    explicit search_filter(const burst_layout& layout);

    //! Begins a new stream.
    void restart();
    //! Filters as far as `raw` allows, which is up to a frame short of its end.
    void advance(sample_span raw);
    //! The stream has ended, so the rest is passed on.
    void finish(sample_span raw);

    int64_t hop() const { return d_hop; }
    int64_t needed_end() const { return d_done + 2 * d_hop; }
    sample_span filtered() const { return d_filtered.span().cut(0, d_done); }
    void forget_before(int64_t index);

    //! Whether it took enough out of these samples, beside their DC, to disturb a
    //! receiver.
    bool took_much(sample_span raw) const;
    //! What it took between two places in the stream.
    std::optional<spectral_peak> peak(int64_t begin, int64_t end) const;
    //! What they took from most of the latest frames, if they did.
    const std::optional<spectral_peak>& steady_peak() const { return d_steady_peak; }

private:
    struct notched_frame {
        int64_t middle;
        spectral_peak peak;
    };

    void filter_frame(sample_span raw);

    excisor d_excisor;
    excisor d_coarse;
    int64_t d_hop;
    sample_history d_filtered;
    int64_t d_done = 0; // the stream's index at which the next frame begins
    int d_alert_frames = 0;
    std::vector<gr_complex> d_frame;
    std::deque<notched_frame> d_notched;
    std::optional<spectral_peak> d_steady_peak;
};

} // namespace gr::otfs
