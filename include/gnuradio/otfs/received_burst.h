// SPDX-License-Identifier: GPL-3.0-or-later
// What a receiver reports. docs/reports.md explains each figure.
#pragma once

#include <cstdint>
#include <gnuradio/otfs/air_config.h>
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
    std::optional<int> iterations;      //!< of the detector
    std::optional<double> power_dbfs{}; //!< its mean at the input, without the noise
    int air_format = 1;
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
    std::optional<air_config>
        air{}; //!< that its header states, if it is for such a frame
    //! Of a packet burst's payload, at 4-QAM. `channel` and `symbols` lie on it.
    std::optional<frame_config> grid{};
};

//! \brief What is measured of a burst only for its record.
struct burst_figures {
    //! Both are of the default detector, before the decoder has helped it.
    std::optional<double> evm_db;
    std::optional<double> raw_ber;
    //! RMS values about their means.
    std::optional<double> delay_spread_ns;
    std::optional<double> doppler_spread_hz;
};

//! \brief One burst's channel, on axes that it shares with the bursts around it.
struct burst_channel {
    std::vector<gr_complex> gains; //!< [antenna][time][tap], as in a measured_channel
    int antennas = 1;
    size_t taps = 0;
    double sample_rate = 0;
    double update_rate = 0;
    size_t period = 0;       //!< times from one burst to the next, if there is no pause
    double first_sample = 0; //!< the input's time of the first tap at the first time
    double reference_hz = 0; //!< the carrier offset that counts as no Doppler shift
    double clock_offset_ppm = 0; //!< the same for a delay that stands still
};

//! \brief One row of a log: a burst that was sent, whether or not it was heard.
struct burst_record : burst_figures {
    //! "decoded", "failed", "missed", or "skipped" because the receiver was behind.
    std::string status;
    //! Of the last two, it has only the number and an interpolated start.
    burst_metadata metadata;
    double time_s = 0; //!< from the input's first sample
    double duration_s = 0;
    int64_t samples = 0; //!< its length in the input
    std::optional<burst_channel> channel;
};

//! \brief What the search has seen, to tell users why nothing arrives.
struct input_statistics {
    //! The `foreign_profile` of bursts that hold users' own frames.
    static constexpr const char* own_frames = "own frames";
    //! That of packets in air format 2, for the parts that do not take them.
    static constexpr const char* format_2 = "air format 2";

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
    trouble_report troubles;         //!< the latest
    std::optional<air_config> air{}; //!< that the last header of a user's frame stated
};

} // namespace gr::otfs
