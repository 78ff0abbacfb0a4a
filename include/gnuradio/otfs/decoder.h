// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/otfs/detector.h>

namespace gr::otfs {

//! \brief How to receive the frames of an encoder.
struct decoder_config {
    std::string code_rate = "1/2";

    /*!
     * True decodes after each of the detector's iterations and feeds the result back.
     * False detects first and decodes once.
     */
    bool turbo = true;

    //! The most LDPC iterations for one attempt at a codeword.
    int ldpc_iterations = 20;

    detector_config detector;
};

//! \brief One decoded frame.
struct decoding {
    std::vector<uint8_t> bits;    //!< information, one to a byte
    std::vector<uint8_t> word_ok; //!< whether each codeword passed its parity checks
    int iterations = 0;           //!< of the detector
    double snr_db = 0;
};

//! \brief Detects and decodes frames, given the channel. For one thread at a time.
class OTFS_API decoder
{
public:
    //! \throws std::invalid_argument
    explicit decoder(const frame_config& frame, const decoder_config& config = {});
    ~decoder();
    decoder(decoder&& other) noexcept;
    decoder& operator=(decoder&& other) noexcept;

    const frame_config& frame() const;
    size_t bits() const;
    size_t words() const;

    void set_iterations(int iterations);

    //! Takes and refuses what detector::detect() does. Valid until the next call.
    const decoding& decode(const std::vector<gr_complex>& samples,
                           const channel_state& channel,
                           double noise_var);
    const decoding& decode(const std::vector<std::vector<gr_complex>>& samples,
                           const std::vector<channel_state>& channels,
                           const std::vector<double>& noise_vars);

private:
    class impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::otfs
