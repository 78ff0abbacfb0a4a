// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/channel_estimator.h"
#include "link/payload.h"
#include "link/pulse.h"
#include "link/radio_channel.h"
#include "link/simulator.h"
#include "link/synchronizer.h"

namespace gr::otfs {

/*!
 * The simulator's loop for the whole modem: one burst at a time, through a fresh channel
 * draw at a random start. Exported for the Python bindings; not public.
 */
class OTFS_API modem_simulator
{
public:
    //! \param perfect_knowledge no offsets, and the true timing, taps and noise variance
    modem_simulator(const modem_config& modem,
                    const payload_mode& mode,
                    const channel_config& channel,
                    const radio_faults& faults,
                    bool perfect_knowledge,
                    uint64_t seed);
    ~modem_simulator(); // here, since its members are not exported

    size_t bits_per_frame() const { return 8 * d_sent.size(); }
    size_t words_per_frame() const { return d_words; }
    std::vector<frame_outcome> run(double snr_db, uint64_t first_frame, size_t frames);

private:
    frame_outcome run_frame(uint64_t index);
    bool receive_blind();
    void receive_knowing(const std::vector<path>& paths, size_t start);

    burst_builder d_builder;
    burst_layout d_layout;
    channel_config d_channel;
    radio_faults d_faults;
    bool d_perfect_knowledge;
    uint64_t d_seed;
    size_t d_words;

    pulse_shaper d_shaper;
    multipath_filter d_multipath;
    synchronizer d_synchronizer;
    channel_estimator d_estimator;
    header_decoder d_header;
    resampler d_matched;
    payload_decoder d_decoder;

    std::vector<uint8_t> d_sent;
    std::vector<gr_complex> d_burst;
    std::vector<gr_complex> d_faded;
    std::vector<gr_complex> d_received;
    std::vector<gr_complex> d_body;
    std::vector<gr_complex> d_frame;
    decoded_payload d_decoded;
};

} // namespace gr::otfs
