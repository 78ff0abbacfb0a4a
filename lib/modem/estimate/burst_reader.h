// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquire/acquisition.h"
#include "modem/estimate/beam_reader.h"
#include "modem/format/header.h"

#include <deque>

namespace gr::otfs {

/*!
 * The first pass over a burst: from its samples to its beams, their channels and its
 * header. It cancels interference only where there is a sign of any.
 */
class burst_reader
{
public:
    explicit burst_reader(const burst_layout& layout);

    /*!
     * Fills `metadata` as far as the SNRs. The burst must stay until the next.
     * \throws std::invalid_argument if the pilots show no channel
     */
    void read(const found_burst& burst, burst_metadata& metadata);

    const burst_aligner& aligner() const { return d_aligner; }
    size_t beam_count() const { return d_aligner.beam_count(); }
    beam_reader& beam(size_t index) { return d_beams[index]; }
    const beam_reader& beam(size_t index) const { return d_beams[index]; }
    //! The beams that are worth detecting from, the best first. There is at least one.
    by_antenna<size_t> useful_beams() const;
    //! What a detector needs of those from this block on. It is valid until the next
    //! call.
    const reception& heard_from(size_t block);

    //! Fills each beam's `received`.
    void read_received();
    /*!
     * The body of each beam's image in a receiver's IQ imbalance, or none if that misses
     * our band.
     */
    by_antenna<const gr_complex*> read_images();
    //! The power at the input, as a mean over the antennas, that gives a beam unit power.
    double input_power(size_t beam) const;

    std::optional<frame_header> header;

private:
    void align(bool has_pulses, burst_metadata& metadata);
    double plain_snr() const;
    bool sees_pulses() const;
    bool needs_closer_look() const;
    void cancel_interference();
    void read_header();
    std::vector<double> antenna_snrs_db() const;

    burst_layout d_layout;
    burst_aligner d_aligner;
    header_decoder d_header;
    std::deque<beam_reader> d_beams; // made on first use
    const found_burst* d_burst = nullptr;
    bool d_has_received = false;
    std::vector<gr_complex> d_images;
    by_antenna<channel_state> d_channels;
    reception d_heard;
};

} // namespace gr::otfs
