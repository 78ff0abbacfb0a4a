// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquisition.h"
#include "modem/channel_estimator.h"
#include "modem/header.h"
#include "modem/interference_canceller.h"

namespace gr::otfs {

/*!
 * The first pass over a burst: from its samples to its body, its channel and its header.
 *
 * It cancels interference only where there is a sign of any, and keeps its notches only
 * if the pilots then show a better SNR, since one may have hit our own fading peak.
 */
class burst_reader
{
public:
    explicit burst_reader(const burst_layout& layout);

    /*!
     * Fills `metadata` as far as the SNR. The burst must stay until the next.
     * \throws std::invalid_argument if the pilots show no channel
     */
    void read(const found_burst& burst, burst_metadata& metadata);

    //! The body before any cancelling, with burst_aligner::margin symbols at each end.
    const std::vector<gr_complex>& received();
    //! The same of its image in a receiver's IQ imbalance. Empty if that misses our band.
    const std::vector<gr_complex>& received_image();
    //! By how much cancelling raised the SNR.
    double cancelled_db() const { return d_cancelled_db; }
    //! What the samples were multiplied by.
    double gain() const { return d_aligner.gain(); }

    channel_estimator estimator;
    interference_canceller canceller;
    std::vector<gr_complex> body; //!< without the pilot responses
    double noise_var = 0;         //!< beside the canceller's damage
    std::optional<frame_header> header;

private:
    double align(bool has_pulses, burst_metadata& metadata);
    double estimate();
    void cancel_interference(double plain_snr_db);
    void read_header();

    burst_layout d_layout;
    burst_aligner d_aligner;
    header_decoder d_header;
    const found_burst* d_burst = nullptr;
    bool d_sees_pulses = false;
    double d_cancelled_db = 0;
    std::vector<gr_complex> d_received; // empty until it is asked for
    std::vector<gr_complex> d_scratch;
};

} // namespace gr::otfs
