// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/estimate/channel_estimator.h"
#include "modem/estimate/interference_canceller.h"

namespace gr::otfs {

/*!
 * The first pass over one beam of a burst, which with one antenna is that antenna.
 *
 * It keeps its notches only if the pilots then show a better SNR, since one may have hit
 * our own fading peak.
 */
class beam_reader
{
public:
    explicit beam_reader(const burst_layout& layout);

    //! Takes up a new `body`, as it was aligned.
    void begin();
    //! Estimates the channel from the body as it is.
    void estimate();
    //! Estimates it anew, from `received` without other signals.
    void cancel_interference();
    //! Replaces the body by `received`.
    void restore_body();

    //! Zero if the pilots show no channel.
    double snr() const { return has_channel ? estimator.power() / noise_var : 0; }
    //! That of the pilots themselves, before any cancelling.
    double plain_snr() const { return d_plain_snr; }
    //! By how much cancelling raised that.
    double cancelled_db() const { return d_cancelled_db; }
    bool sees_pulses() const
    {
        return d_sees_pulses || !canceller.pulses().excess().empty();
    }

    channel_estimator estimator;
    interference_canceller canceller;
    std::vector<gr_complex>
        body; //!< without the pilot responses, once they are estimated
    //! The body before any cancelling, with burst_aligner::margin symbols at each end.
    std::vector<gr_complex> received;
    bool has_channel = false;
    double noise_var = 0; //!< beside the canceller's damage

private:
    double pilot_snr();

    bool d_sees_pulses = false;
    double d_plain_snr = 0;
    double d_cancelled_db = 0;
    std::vector<gr_complex> d_scratch;
};

} // namespace gr::otfs
