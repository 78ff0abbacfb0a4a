// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/frame_config.h>
#include <optional>
#include <string>
#include <vector>

namespace gr::otfs {

/*!
 * \brief What both ends of a packet link agree on. QAM and code rate travel in the
 * header. In air format 2 the geometry does too, so only the rates must agree.
 *
 * Whatever takes one refuses it with std::invalid_argument if a field is out of range.
 */
struct OTFS_API modem_config {
    static constexpr size_t max_packet_bytes = 65536;

    //! Takes one of profiles(). Change the fields afterwards for any other geometry.
    explicit modem_config(const std::string& profile = "standard");

    int delay_bins;             //!< M: null_rows + 16 to 8192
    int doppler_bins;           //!< N: 16 to 2048
    int null_rows;              //!< Z: 24 to 1024. Half of them are the channel's window.
    int samples_per_symbol = 2; //!< 2 to 8
    double sample_rate; //!< the link's own, Hz. A radio or a file may have another.

    //! That is sent: 1 or 2. A receiver takes both, and format 1 with the geometry above.
    int air_format = 1;
    //! What format 2 picks each burst's geometry for. They are the profile's by default.
    std::optional<double> tolerated_delay_s{};
    std::optional<double> tolerated_doppler_hz{};

    //! The frame that the channel estimator hands to a detector.
    frame_config frame(int qam = 4) const;
    double symbol_rate() const { return sample_rate / samples_per_symbol; }
    //! Samples on the air for one frame, filter tails included. Format 2's are no longer.
    size_t burst_samples() const;
    //! Of the bursts that carry one packet.
    double airtime_s(size_t packet_bytes, int qam, const std::string& code_rate) const;
    //! The largest packet that one frame holds.
    size_t payload_bytes(int qam, const std::string& code_rate) const;
    //! Of back-to-back bursts with payload_bytes() each, in bit/s.
    double bit_rate(int qam, const std::string& code_rate) const;

    //! From one edge of the signal's spectrum to the other.
    double bandwidth_hz() const;
    //! The lowest rate that holds the signal when it lies `iq_offset` Hz from the centre.
    double min_iq_rate(double iq_offset = 0) const;

    //! The longest delay from the first path to the last that the receiver follows.
    double max_delay_s() const;
    double max_doppler_hz() const;
    double max_carrier_offset_hz() const;
    double max_clock_offset_ppm() const;
};

//! The names that modem_config takes.
OTFS_API std::vector<std::string> profiles();

} // namespace gr::otfs
