// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/detection_loop.h"
#include "detect/soft_demapper.h"
#include "fec/frame_code.h"
#include "fec/ldpc_decoder.h"

#include <functional>
#include <gnuradio/otfs/decoder.h>

namespace gr::otfs {

//! How a frame stands after an iteration that left codewords failing.
struct turbo_progress {
    int iterations = 0;
    float failed_share = 1; //!< of its codewords
    //! The mutual information that those still lack, in bits for each coded bit.
    float deficit = 0;
};

//! The coded and turbo receivers of the paper's section III-B.
class turbo_decoder
{
public:
    turbo_decoder(const frame_config& frame, const decoder_config& config);

    //! Fills all of the result but its SNR.
    const decoding& decode(const reception& heard);
    //! Goes on with the last frame, from better inputs. Words that passed stay as they
    //! are.
    const decoding& resume(const reception& heard);
    /*!
     * The last frame's symbols, if every word passed. If not, their means without what
     * each one's own samples say, so that their errors are independent of the noise.
     */
    const gr_complex* known_symbols();
    /*!
     * The last frame's estimates, to look at. Decoding stops as soon as the words pass,
     * so it first cancels the interference that is left. Nothing may resume afterwards.
     */
    const std::vector<gr_complex>& equalised_symbols();
    //! Adds the SNR to the last result.
    const decoding& measure_snr();

    const frame_code layout;
    detection_loop loop;
    //! If it is set, it may end the turbo loop.
    std::function<bool(const turbo_progress&)> goes_on;

private:
    void run_turbo_loop();
    bool may_go_on(size_t failed) const;
    bool stays_hopeless(float last_shortfall) const;
    size_t failed_words() const;
    error_model remaining_errors(const error_model& first, size_t failed) const;
    size_t decode_words(const error_model& errors);
    int iterations_for(float rate, float shortfall, bool others_fail) const;
    bool decodes_at_once();
    size_t gather(size_t word);
    bool decode_word(size_t word,
                     int ldpc_iterations,
                     weak_messages weak = weak_messages::round_down);
    void interleave_output();

    const decoder_feedback d_feedback;
    const int d_ldpc_iterations;
    soft_demapper d_demapper;
    ldpc_decoder d_word_decoder;
    std::vector<uint32_t> d_llr_index; // of each coded bit in the demapper's LLRs
    std::vector<byte_llr> d_word_llrs;
    std::vector<byte_llr> d_output; // the decoder's LLRs, by coded bit
    // The mean over the failed words of: code rate - a margin - the LLRs' mutual
    // information. If it is positive, they are hopeless as they are.
    float d_shortfall = 0;
    decoding d_result;
};

} // namespace gr::otfs
