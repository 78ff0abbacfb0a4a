// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/api.h>
#include <optional>
#include <vector>

namespace gr::otfs {

/*!
 * \brief The other signals and the radios' faults that an emulated link meets.
 *
 * Levels are in dB above the mean power of the transmitter's data (dBc), and frequencies
 * count from the centre of the stream. By default there is no fault.
 */
struct fault_config {
    static constexpr size_t max_tones = 4;

    struct tone {
        double dbc = 0;
        double hz = 0;
        double drift_hz_per_s = 0;
    };

    //! Gaussian noise with a flat spectrum.
    struct noise_band {
        double dbc = 0;
        double hz = 0; //!< its centre
        double width_hz = 0;
    };

    //! White noise in time slots, each of which is hit with the probability `duty`.
    struct noise_pulses {
        double dbc = 0; //!< during a pulse
        double length_s = 0;
        double duty = 0;
    };

    //! Time slots, in each of which the signal vanishes with the probability `duty`.
    struct signal_dropouts {
        double length_s = 0;
        double duty = 0;
    };

    //! Q becomes gain * (Q cos(phase) + I sin(phase)), and I stays as it is.
    struct iq_imbalance {
        double gain_db = 0;
        double phase_deg = 0;
    };

    std::vector<tone> tones{};
    std::optional<noise_band> band{};
    //! Noise 0.6 to 1.6 link bandwidths above the centre, as far as the stream reaches.
    std::optional<double> next_channel_dbc{};
    std::optional<noise_pulses> pulses{};
    std::optional<iq_imbalance> tx_iq{};
    std::optional<iq_imbalance> rx_iq{};
    //! The transmitter's oscillator. It fades, and moves with the carrier offset.
    std::optional<double> tx_leak_dbc{};
    //! The linewidth of both oscillators together, whose phase is a random walk.
    double phase_noise_hz = 0;
    //! The amplifier's highest output, in Rapp's model with a smoothness of 2.
    std::optional<double> saturation_dbc{};
    std::optional<signal_dropouts> dropouts{};
};

//! Refuses a field that is out of range, or that a stream at `sample_rate` cannot hold.
OTFS_API void require_valid(const fault_config& faults,
                            std::optional<double> sample_rate = {});

} // namespace gr::otfs
