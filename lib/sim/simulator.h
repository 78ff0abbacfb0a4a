// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/multipath_filter.h"
#include "sim/scheme.h"

#include <gnuradio/otfs/channel_config.h>

namespace gr::otfs {

struct frame_outcome {
    size_t bit_errors = 0;
    size_t word_errors = 0;
    int iterations = 0;
};

/*!
 * The per-frame loop of the Monte Carlo simulator. A frame's bits, channel and noise
 * depend on the seed and its index alone. Exported for the Python bindings; not public.
 */
class OTFS_API simulator
{
public:
    simulator(const frame_config& frame,
              const channel_config& channel,
              const decoder_config& receiver,
              uint64_t seed,
              int antennas = 1);

    size_t bits_per_frame() const { return d_sent.size(); }
    size_t words_per_frame() const { return d_scheme->words(); }

    std::vector<frame_outcome> run(double snr_db, uint64_t first_frame, size_t frames);

    //! Fills sent() and heard() as run() would, for a receiver outside this class.
    void draw(double snr_db, uint64_t index);
    const std::vector<uint8_t>& sent() const { return d_sent; }
    const std::vector<std::vector<gr_complex>>& heard() const { return d_heard; }

private:
    //! Returns each antenna's channel.
    by_antenna<channel_state> transmit(uint64_t index, double noise_var);
    frame_outcome run_frame(uint64_t index, double noise_var);

    frame_config d_frame;
    channel_config d_channel;
    uint64_t d_seed;
    std::unique_ptr<scheme> d_scheme;
    multipath_filter d_filter;
    std::vector<uint8_t> d_sent;
    std::vector<uint8_t> d_received;
    std::vector<gr_complex> d_samples;
    std::vector<std::vector<gr_complex>> d_heard; // by each antenna
};

} // namespace gr::otfs
