// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/frame_config.h>
#include <string>
#include <vector>

namespace gr::otfs {

/*!
 * \brief What both ends of a packet link agree on. QAM and code rate travel in the
 * header.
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

    //! The frame that the channel estimator hands to a detector.
    frame_config frame(int qam = 4) const;
    double symbol_rate() const { return sample_rate / samples_per_symbol; }
    //! Samples on the air for one frame, filter tails included.
    size_t burst_samples() const;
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
