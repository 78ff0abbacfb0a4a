// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/ideal_receiver.h"
#include "sim/radio_channel.h"
#include "sim/simulator.h"

#include <gnuradio/otfs/burst_receiver.h>
#include <gnuradio/otfs/burst_transmitter.h>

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
                    int qam,
                    const std::string& code_rate,
                    const channel_config& channel,
                    const link_conditions& conditions,
                    bool perfect_knowledge,
                    uint64_t seed);
    ~modem_simulator(); // here, since its members are not exported

    size_t bits_per_frame() const { return 8 * d_sent.size(); }
    size_t words_per_frame() const { return d_words; }
    size_t data_symbols() const
    {
        return d_layout.data_rows * (d_layout.blocks - d_layout.header_blocks);
    }
    std::vector<frame_outcome> run(double snr_db, uint64_t first_frame, size_t frames);

private:
    frame_outcome run_frame(uint64_t index);
    channel_state fade(uint64_t index, size_t antenna, radio_faults& faults);
    received_burst receive();
    frame_outcome compare(received_burst burst) const;

    modem_config d_modem;
    channel_config d_channel;
    link_conditions d_conditions;
    uint64_t d_seed;
    payload_mode d_mode;
    burst_layout d_layout;
    size_t d_words;

    burst_transmitter d_transmitter;
    multipath_filter d_multipath;
    burst_receiver d_receiver;
    std::optional<ideal_receiver> d_ideal;

    std::vector<uint8_t> d_sent;
    std::vector<gr_complex> d_faded;
    std::vector<std::vector<gr_complex>> d_received; // by each antenna
};

} // namespace gr::otfs
