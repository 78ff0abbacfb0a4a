// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/channel_config.h>
#include <gnuradio/otfs/fault_config.h>
#include <gnuradio/otfs/modem_config.h>
#include <optional>

namespace gr::otfs {

/*!
 * \brief Everything between two modems: fading, the two offsets, noise and faults.
 *
 * The channel is one continuous draw at the stream's sample rate. A model's draw is
 * scaled to a mean gain of 1, and fixed paths count their delays in samples. Tags are not
 * passed on, as no radio does.
 *
 * The setters work while the flowgraph runs, and neither the phase nor the time jumps. A
 * bad value throws std::invalid_argument and changes nothing.
 */
class OTFS_API radio_channel_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<radio_channel_cc>;

    /*!
     * \param snr_db           Es/N0 for a transmitter at `backoff_db`
     * \param clock_offset_ppm by which the transmitter's clock is fast, up to ±200
     * \param iq_rate          of the stream in Hz, where it is not the link's own
     * \param faults           other signals, and the faults of cheap radios
     * \param antennas         each has an output, with fading and noise of its own. All
     * other signals come from one direction.
     */
    static sptr make(const modem_config& modem,
                     const channel_config& channel = channel_config("awgn"),
                     double snr_db = 20,
                     double carrier_offset_hz = 0,
                     double clock_offset_ppm = 0,
                     uint64_t seed = 1,
                     double backoff_db = 14,
                     std::optional<double> iq_rate = {},
                     const fault_config& faults = {},
                     int antennas = 1);

    virtual void set_snr_db(double snr_db) = 0;
    virtual void set_speed_kmh(double speed_kmh) = 0;
    virtual void set_doppler_hz(double doppler_hz) = 0;
    virtual void set_carrier_offset_hz(double carrier_offset_hz) = 0;
    virtual void set_clock_offset_ppm(double clock_offset_ppm) = 0;

    virtual void set_tones(const std::vector<fault_config::tone>& tones) = 0;
    virtual void set_band(std::optional<fault_config::noise_band> band) = 0;
    virtual void set_next_channel_dbc(std::optional<double> next_channel_dbc) = 0;
    virtual void set_pulses(std::optional<fault_config::noise_pulses> pulses) = 0;
    virtual void set_tx_iq(std::optional<fault_config::iq_imbalance> tx_iq) = 0;
    virtual void set_rx_iq(std::optional<fault_config::iq_imbalance> rx_iq) = 0;
    virtual void set_tx_leak_dbc(std::optional<double> tx_leak_dbc) = 0;
    virtual void set_phase_noise_hz(double phase_noise_hz) = 0;
    virtual void set_saturation_dbc(std::optional<double> saturation_dbc) = 0;
    virtual void set_dropouts(std::optional<fault_config::signal_dropouts> dropouts) = 0;
    virtual void set_targets(const std::vector<channel_config::target>& targets) = 0;
};

} // namespace gr::otfs
