// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/multipath_filter.h"
#include "frame/waveform.h"
#include "modem/estimate/pilot_rounds.h"
#include "sim/channel_error.h"
#include "sim/scheme.h"

#include <gnuradio/otfs/channel_config.h>

namespace gr::otfs {

struct frame_outcome {
    size_t bit_errors = 0;
    size_t word_errors = 0;
    int iterations = 0;
    channel_error estimate{}; //!< zeros without pilots
};

/*!
 * The per-frame loop of the Monte Carlo simulator. A frame's bits, channel and noise
 * depend on the seed and its index alone. Exported for the Python bindings; not public.
 */
class OTFS_API simulator
{
public:
    //! The receiver's pilots are sent. \param estimation empty for the true channel
    simulator(const frame_config& frame,
              const channel_config& channel,
              const decoder_config& receiver,
              uint64_t seed,
              int antennas = 1,
              const std::optional<estimator_config>& estimation = {});
    ~simulator();

    size_t bits_per_frame() const { return d_sent.size(); }
    size_t words_per_frame() const { return d_scheme->words(); }

    std::vector<frame_outcome> run(double snr_db, uint64_t first_frame, size_t frames);

    /*!
     * The steps of run(), for a modulator or a receiver outside this class. The first
     * fills sent() and returns its symbols. The next adds the pilots, and fills heard().
     */
    const std::vector<gr_complex>& draw(uint64_t index);
    by_antenna<channel_state>
    transmit(const std::vector<gr_complex>& data, double snr_db, uint64_t index);
    channel_error error_of(const by_antenna<channel_state>& estimates,
                           const by_antenna<channel_state>& channels);
    const std::vector<uint8_t>& sent() const { return d_sent; }
    const std::vector<std::vector<gr_complex>>& heard() const { return d_heard; }

private:
    frame_outcome run_frame(uint64_t index, double snr_db);
    reception know_channels(const by_antenna<channel_state>& channels, double noise_var);
    reception estimate_channels(pilot_rounds& rounds, double noise_var);

    frame_config d_frame;
    channel_config d_channel;
    uint64_t d_seed;
    std::unique_ptr<scheme> d_scheme;
    waveform d_waveform;
    std::optional<pilot_config> d_pilots;
    std::optional<pilot_rounds> d_rounds;
    error_sampler d_errors;
    multipath_filter d_filter;
    std::vector<uint8_t> d_sent;
    std::vector<uint8_t> d_received;
    std::vector<gr_complex> d_samples;
    std::vector<std::vector<gr_complex>> d_heard; // by each antenna
};

} // namespace gr::otfs
