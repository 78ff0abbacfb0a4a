// SPDX-License-Identifier: GPL-3.0-or-later
// What a receiver reports. docs/reports.md explains each figure.
#pragma once

#include <cstdint>
#include <gnuradio/otfs/channel_state.h>
#include <optional>
#include <string>

namespace gr::otfs {

//! \brief What was measured on one burst. A stage that failed leaves its fields empty.
struct burst_metadata {
    static constexpr double no_snr_db = -100; //!< of an antenna that gives nothing

    int64_t start_sample = 0; //!< counted in the receiver's input
    double carrier_offset_hz = 0;
    double clock_offset_ppm = 0;  //!< a mean over the latest bursts
    bool mirrored = false;        //!< I and Q were swapped
    uint64_t gaps = 0;            //!< in the input so far
    uint64_t cut_bursts = 0;      //!< so far
    std::optional<double> snr_db; //!< of all antennas together
    //! Of each antenna alone, with any interference as noise. Empty if there is only one.
    std::vector<double> antenna_snr_db;
    //! The header's sequence number. `qam` and `code_rate` come from the header too.
    std::optional<uint32_t> frame;
    int qam = 0;
    std::string code_rate;
    std::optional<int> iterations; //!< of the detector
};

//! \brief The strongest other signal.
struct interference_report {
    //! "tone", "band", "adjacent" (outside our own band) or "pulses"
    std::string kind;
    std::optional<double> frequency_hz; //!< above our signal's centre; pulses have none
    double level_dbfs = 0;              //!< while it is on
    std::optional<double> level_dbc;    //!< if a burst was there to compare it with
};

//! \brief Q' = gain * (Q cos(phase) + I sin(phase)), and I is unchanged.
struct iq_imbalance {
    double gain_db = 0;
    double phase_deg = 0;
};

//! \brief What is wrong with the air and the radios. Each is set only if it was found.
struct trouble_report {
    std::optional<interference_report> interference;
    std::optional<iq_imbalance> rx_iq;
    std::optional<iq_imbalance> tx_iq;
    std::optional<double> tx_leak_dbc;
    std::optional<double> phase_noise_hz; //!< the linewidth of both oscillators together
    std::optional<double> compression_db; //!< by which the pilots came out too weak
    std::optional<double> snr_limit_db;   //!< that distortion leaves, without any noise
    //! "compression", "late_echo", "doppler", "quantization" or "unknown", if there is
    //! one
    std::string snr_limit_cause{};
};

struct packet {
    std::vector<uint8_t> data;
    uint32_t sequence = 0;   //!< the transmitter's count of its packets
    burst_metadata metadata; //!< of the burst in which it ended
};

/*!
 * \brief A user's own frame, as a detector takes it.
 *
 * The next three hold one entry for each antenna. Several antennas come as as many beams,
 * whose noise is independent.
 */
struct received_frame {
    uint32_t number = 0;
    std::vector<std::vector<gr_complex>> samples;
    std::vector<channel_state> channels; //!< empty without pilots or a reference
    std::vector<double> noise_vars;
    burst_metadata metadata;
    uint64_t missed_frames = 0; //!< numbers that were skipped so far
    bool fits_guard = true;     //!< or else paths that matter lie beyond it
    std::string fault; //!< why a detector will do worse than the SNR says, or empty
};

//! \brief All that is known of one burst, decoded or not.
struct received_burst {
    burst_metadata metadata;
    std::string fault;     //!< empty if every codeword passed
    channel_state channel; //!< of the best beam, over the payload, at the symbol rate
    std::vector<gr_complex> symbols; //!< equalised; empty unless asked for
    std::vector<uint8_t> bytes;      //!< the frame's raw bytes, failed codewords included
    std::vector<uint8_t> word_ok;    //!< whether each codeword passed
    std::vector<packet> packets;     //!< that ended in it
    std::optional<interference_report> interference; //!< the strongest that it met
    //! For the bursts that were examined, which are the first and then every 32nd.
    std::optional<trouble_report> troubles;
    std::optional<received_frame> frame{}; //!< if the burst holds a user's own
};

//! \brief What the search has seen, to tell users why nothing arrives.
struct input_statistics {
    //! The `foreign_profile` of bursts that hold users' own frames.
    static constexpr const char* own_frames = "own frames";

    uint64_t samples = 0;
    double level_dbfs = -300;     //!< of the loudest antenna
    uint64_t clipped_samples = 0; //!< at 98% of full scale or more
    uint64_t bad_samples = 0;     //!< not finite, or too large to square
    uint64_t gaps = 0;
    uint64_t bursts = 0;
    uint64_t cut_bursts = 0;         //!< by a gap or by the next preamble
    uint64_t foreign_bursts = 0;     //!< a clear preamble with another sync word
    std::string foreign_profile;     //!< of the last foreign burst that matched a profile
    double iq_offset = 0;            //!< where it listens, Hz above the input's centre
    bool mirrored = false;           //!< as the last clear preamble was
    double recent_level_dbfs = -300; //!< over the last quarter to half second
};

struct frame_statistics {
    uint64_t frames = 0;         //!< that it tried to decode
    uint64_t failed_frames = 0;  //!< whose header or a codeword did not decode
    uint64_t dropped_frames = 0; //!< skipped because decoding fell behind
    uint64_t packets = 0;
    uint64_t missed_packets = 0; //!< numbers skipped between the packets that came
    uint64_t missed_frames = 0;  //!< the same for users' own frames
    uint64_t slips = 0;          //!< losses of samples that only the bursts' timing shows
};

struct receiver_statistics : input_statistics, frame_statistics {
    std::optional<burst_metadata> last_burst;
    trouble_report troubles; //!< the latest
};

} // namespace gr::otfs
