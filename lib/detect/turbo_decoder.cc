// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/turbo_decoder.h"

#include "dsp/checks.h"
#include "fec/mutual_information.h"

#include <algorithm>
#include <utility>

namespace gr::otfs {
namespace {

// A word that needs more than this is cheaper to decode after another detector iteration.
constexpr int easy_word_iterations = 7;
// A word is hopeless while its LLRs' mutual information is this far below its code rate,
// in bits. With 0.02 some frames that would come right are lost.
constexpr float hopeless_margin = 0.06F;
// Words pass once that information is about this far above their code rate.
constexpr float decoding_margin = 0.06F;
// Its extrinsic LLRs gain little from more than these.
constexpr int hopeless_word_iterations = 4;
// Words are alike, so if this many fail from the first on, the rest are decoded mainly
// for their extrinsic LLRs. Those need fewer iterations, and the fewer at a higher code
// rate.
constexpr size_t probed_words = 4;
// Of the limit, at a code rate of 1. With a quarter, frames need 0.05 dB more.
constexpr float reduced_iterations = 0.375F;
constexpr float hurried_iterations = 0.2F; // when time is short
// A frame is given up if it would still be hopeless after so many steps like the last.
constexpr float foreseen_steps = 12;

detector_config with_llrs(detector_config config)
{
    config.llrs = true;
    return config;
}

} // namespace

turbo_decoder::turbo_decoder(const frame_config& frame, const decoder_config& config)
    : layout(frame, parse_code_rate(config.code_rate), config.detector.pilots),
      loop(frame, with_llrs(config.detector)),
      d_feedback(config.turbo ? traits_of(loop.config.algorithm).feedback
                              : decoder_feedback::none),
      d_ldpc_iterations(in_range("ldpc_iterations", config.ldpc_iterations, 1, 1000)),
      d_demapper(frame),
      d_word_decoder(layout.code()),
      d_llr_index(layout.interleaver()),
      d_word_llrs(layout.code().coded_bits()),
      d_output(d_llr_index.size())
{
    for (uint32_t& index : d_llr_index) {
        index = d_demapper.index_of(index);
    }
    d_result.bits.resize(layout.info_bits());
    d_result.word_ok.resize(layout.words());
}

const decoding& turbo_decoder::decode(const reception& heard)
{
    loop.start(heard);
    std::fill(d_result.word_ok.begin(), d_result.word_ok.end(), 0);
    if (d_feedback == decoder_feedback::none) {
        loop.converge();
        decode_words(d_demapper.errors_of(loop));
    } else if (!decodes_at_once()) {
        run_turbo_loop();
    }
    d_result.iterations = loop.work.result.iterations;
    return d_result;
}

const decoding& turbo_decoder::resume(const reception& heard)
{
    loop.start(heard);
    // Its first iteration is then as good as a later one, which saves time.
    if (loop.work.low_effort && d_feedback == decoder_feedback::extrinsic) {
        interleave_output();
        loop.steps->adopt(loop.work, d_demapper.planes());
    }
    run_turbo_loop();
    d_result.iterations += loop.work.result.iterations;
    return d_result;
}

size_t turbo_decoder::failed_words() const
{
    return std::count(d_result.word_ok.begin(), d_result.word_ok.end(), 0);
}

const gr_complex* turbo_decoder::known_symbols()
{
    if (failed_words() > 0) {
        // Other detectors' feedback is hard, or there is none.
        const bool is_extrinsic =
            d_feedback == decoder_feedback::extrinsic && loop.work.known.is_empty();
        return is_extrinsic ? loop.work.feedback.data() : loop.work.likely_symbols();
    }
    // Not into the feedback, which must go on matching the residual.
    interleave_output();
    loop.work.decide_from(d_demapper.planes(), true, loop.work.result.symbols.data());
    loop.work.known.fill(loop.work.result.symbols.data());
    return loop.work.result.symbols.data();
}

const std::vector<gr_complex>& turbo_decoder::equalised_symbols()
{
    if (failed_words() == 0 && !loop.work.low_effort) {
        interleave_output();
        loop.steps->adopt(loop.work, d_demapper.planes());
        loop.iterate();
    }
    return loop.work.result.estimates;
}

const decoding& turbo_decoder::measure_snr()
{
    // With the decoder's decisions, the residual is the noise even at a low SNR.
    if (failed_words() == 0) {
        interleave_output();
        loop.work.decide_from(
            d_demapper.planes(), true, loop.work.result.estimates.data());
    }
    loop.steps->finish(loop.work);
    d_result.snr_db = loop.work.result.snr_db;
    return d_result;
}

//! Tries the initial estimate, which is enough for most frames of a healthy link.
bool turbo_decoder::decodes_at_once()
{
    const std::optional<error_model> errors = loop.steps->errors();
    if (!errors || !loop.config.early_stop) {
        return false;
    }
    d_demapper.demap(loop.work, *errors);
    for (size_t word = 0; word < layout.words(); ++word) {
        gather(word);
        if (!decode_word(word,
                         word == 0 ? std::min(easy_word_iterations, d_ldpc_iterations)
                                   : d_ldpc_iterations)) {
            return false;
        }
    }
    return true;
}

void turbo_decoder::run_turbo_loop()
{
    if (loop.may_iterate()) {
        loop.iterate();
    }
    const error_model first = d_demapper.errors_of(loop);
    size_t failed = decode_words(first);
    while (failed > 0 && may_go_on(failed) && loop.may_iterate()) {
        interleave_output();
        loop.steps->adopt(loop.work, d_demapper.planes());
        const bool is_improving = loop.iterate();
        const error_model errors =
            loop.steps->errors().value_or(remaining_errors(first, failed));
        const float before = d_shortfall;
        const size_t failed_before = std::exchange(failed, decode_words(errors));
        if (failed == failed_before && (!is_improving || stays_hopeless(before))) {
            may_go_on(failed); // so that it knows how this ended
            break;
        }
    }
}

bool turbo_decoder::may_go_on(size_t failed) const
{
    return !goes_on ||
           goes_on({ loop.work.result.iterations,
                     static_cast<float>(failed) / static_cast<float>(layout.words()),
                     d_shortfall + hopeless_margin + decoding_margin });
}

bool turbo_decoder::stays_hopeless(float last_shortfall) const
{
    return loop.config.early_stop && !loop.steps->changes_stage() &&
           d_shortfall > foreseen_steps * std::max(last_shortfall - d_shortfall, 0.0F);
}

//! The first iteration's errors, less the interference of the words decoded since.
error_model turbo_decoder::remaining_errors(const error_model& first, size_t failed) const
{
    const float fraction =
        static_cast<float>(failed) / static_cast<float>(layout.words());
    const auto noise =
        static_cast<float>(loop.work.noise_var / loop.work.taps.mean_power());
    error_model errors = first;
    errors.covers_scatter = false;
    errors.gain = 1 + fraction * (first.gain - 1);
    errors.variance = noise + fraction * (first.variance - noise);
    return errors;
}

//! Decodes the words that have not passed yet, and returns how many still fail.
size_t turbo_decoder::decode_words(const error_model& errors)
{
    d_demapper.demap(loop.work, errors);
    size_t failed = 0;
    d_shortfall = 0;
    for (size_t word = 0; word < layout.words(); ++word) {
        if (d_result.word_ok[word] != 0) {
            continue;
        }
        const size_t count = gather(word);
        const float rate =
            static_cast<float>(layout.code().info_bits()) / static_cast<float>(count);
        const float shortfall =
            rate - hopeless_margin - mutual_information(d_word_llrs.data(), count);
        const int limit = iterations_for(
            rate,
            shortfall,
            failed == word && word >= (loop.work.low_effort ? 1 : probed_words));
        // LLRs that look hopeless decode only if they are better than they claim.
        if (!decode_word(word,
                         limit,
                         shortfall > 0 ? weak_messages::round_up
                                       : weak_messages::round_down)) {
            ++failed;
            d_shortfall += shortfall;
        }
    }
    d_shortfall /= static_cast<float>(std::max<size_t>(failed, 1));
    return failed;
}

int turbo_decoder::iterations_for(float rate, float shortfall, bool others_fail) const
{
    if (!loop.config.early_stop || d_feedback == decoder_feedback::none ||
        (shortfall <= 0 && !(others_fail && loop.may_iterate()))) {
        return d_ldpc_iterations;
    }
    const int useful =
        shortfall > 0
            ? hopeless_word_iterations
            : static_cast<int>(std::ceil(
                  (loop.work.low_effort ? hurried_iterations : reduced_iterations) *
                  static_cast<float>(d_ldpc_iterations) / rate));
    return std::min(useful, d_ldpc_iterations);
}

//! Fetches the word's LLRs for decode_word(), and returns their number.
size_t turbo_decoder::gather(size_t word)
{
    const size_t start = layout.word_start(word);
    const size_t count = layout.word_start(word + 1) - start;
    const byte_llr* const llrs = d_demapper.llrs();
    const uint32_t* const places = &d_llr_index[start];
    byte_llr* const out = d_word_llrs.data();
#pragma GCC unroll 8
    for (size_t i = 0; i < count; ++i) {
        out[i] = llrs[places[i]];
    }
    return count;
}

bool turbo_decoder::decode_word(size_t word, int ldpc_iterations, weak_messages weak)
{
    const size_t start = layout.word_start(word);
    const size_t count = layout.word_start(word + 1) - start;
    d_word_decoder.load(d_word_llrs.data(), count);
    const bool passed = d_word_decoder.decode(ldpc_iterations, weak);
    d_word_decoder.read_info(&d_result.bits[word * layout.code().info_bits()]);

    byte_llr* output = &d_output[start];
    d_word_decoder.read_posteriors(output, count);
    if (passed) {
        std::transform(output, output + count, output, [](byte_llr llr) -> byte_llr {
            return llr < 0 ? -max_llr : max_llr;
        });
    } else if (d_feedback == decoder_feedback::extrinsic) {
        std::transform(output,
                       output + count,
                       d_word_llrs.begin(),
                       output,
                       [](byte_llr posterior, byte_llr prior) {
                           return saturated_sum(posterior, -prior);
                       });
    }
    d_result.word_ok[word] = passed;
    return passed;
}

void turbo_decoder::interleave_output()
{
    // Copies, since a store of a byte could change any member.
    byte_llr* const llrs = d_demapper.llrs();
    const uint32_t* place = d_llr_index.data();
#pragma GCC unroll 8
    for (const byte_llr llr : d_output) {
        llrs[*place++] = llr;
    }
}

} // namespace gr::otfs
