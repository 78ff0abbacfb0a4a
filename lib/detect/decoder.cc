// SPDX-License-Identifier: GPL-3.0-or-later
// The coded and turbo receivers of the paper's section III-B.
#include "detect/soft_demapper.h"
#include "fec/frame_code.h"
#include "fec/ldpc_decoder.h"
#include "frame/checks.h"

#include <algorithm>
#include <gnuradio/otfs/decoder.h>

namespace gr::otfs {

namespace {

detector_config with_llrs(detector_config config)
{
    config.llrs = true;
    return config;
}

} // namespace

class decoder::impl
{
public:
    impl(const frame_config& frame, const decoder_config& config)
        : layout(frame, config.code_rate),
          loop(frame, with_llrs(config.detector)),
          d_feedback(config.turbo ? traits_of(loop.config.algorithm).feedback
                                  : decoder_feedback::none),
          d_ldpc_iterations(in_range("ldpc_iterations", config.ldpc_iterations, 1, 1000)),
          d_demapper(frame),
          d_word_decoder(layout.code()),
          d_llr_index(layout.interleaver()),
          d_word_llrs(layout.code().coded_bits()),
          d_output(frame.bits())
    {
        for (uint32_t& index : d_llr_index) {
            index = d_demapper.index_of(index);
        }
        d_result.bits.resize(layout.info_bits());
        d_result.word_ok.resize(layout.words());
    }

    const decoding& decode(const std::vector<gr_complex>& samples,
                           const channel_state& channel,
                           double noise_var)
    {
        loop.work.load(samples, channel, noise_var, loop.config.max_taps);
        loop.steps->start(loop.work, nullptr);
        std::fill(d_result.word_ok.begin(), d_result.word_ok.end(), 0);
        if (d_feedback != decoder_feedback::none) {
            run_turbo_loop(channel);
        } else {
            loop.converge();
            decode_words(d_demapper.errors_of(loop, channel));
        }
        // With the decoder's decisions, the residual is the noise even at a low SNR.
        if (std::count(d_result.word_ok.begin(), d_result.word_ok.end(), 0) == 0) {
            interleave_output();
            loop.work.decide_from(
                d_demapper.planes(), true, loop.work.result.estimates.data());
        }
        loop.steps->finish(loop.work);
        d_result.iterations = loop.work.result.iterations;
        d_result.snr_db = loop.work.result.snr_db;
        return d_result;
    }

    const frame_code layout;
    detection_loop loop;

private:
    void run_turbo_loop(const channel_state& channel)
    {
        if (loop.may_iterate()) {
            loop.iterate();
        }
        const error_model first = d_demapper.errors_of(loop, channel);
        size_t failed = decode_words(first);
        while (failed > 0 && loop.may_iterate()) {
            interleave_output();
            loop.steps->adopt(loop.work, d_demapper.planes());
            const bool worth_more = loop.iterate();
            const error_model errors =
                loop.steps->errors().value_or(eased(first, failed));
            if (std::exchange(failed, decode_words(errors)) == failed && !worth_more) {
                break;
            }
        }
    }

    //! The first iteration's errors, less the interference of the words decoded since.
    error_model eased(const error_model& first, size_t failed) const
    {
        const float share =
            static_cast<float>(failed) / static_cast<float>(layout.words());
        const auto noise =
            static_cast<float>(loop.work.noise_var / loop.work.taps.mean_power());
        return { 1 + share * (first.gain - 1), noise + share * (first.variance - noise) };
    }

    //! Decodes the words that have not passed yet, and returns how many still fail.
    size_t decode_words(const error_model& errors)
    {
        d_demapper.demap(loop.work, errors);
        const int16_t* llrs = d_demapper.llrs();
        size_t failed = 0;
        for (size_t word = 0; word < layout.words(); ++word) {
            if (d_result.word_ok[word] != 0) {
                continue;
            }
            const size_t start = layout.word_start(word);
            const size_t count = layout.word_start(word + 1) - start;
            std::transform(&d_llr_index[start],
                           &d_llr_index[start] + count,
                           d_word_llrs.begin(),
                           [llrs](uint32_t index) { return llrs[index]; });
            d_word_decoder.load(d_word_llrs.data(), count);
            const bool passed = d_word_decoder.decode(d_ldpc_iterations);
            d_word_decoder.read_info(&d_result.bits[word * layout.code().info_bits()]);
            int16_t* output = &d_output[start];
            d_word_decoder.read_posteriors(output, count);
            if (passed) {
                std::transform(
                    output, output + count, output, [](int16_t llr) -> int16_t {
                        return llr < 0 ? -max_llr : max_llr;
                    });
            } else if (d_feedback == decoder_feedback::extrinsic) {
                std::transform(output,
                               output + count,
                               d_word_llrs.begin(),
                               output,
                               std::minus<int16_t>());
            }
            d_result.word_ok[word] = passed;
            failed += passed ? 0 : 1;
        }
        return failed;
    }

    void interleave_output()
    {
        int16_t* llrs = d_demapper.llrs();
        for (size_t i = 0; i < d_output.size(); ++i) {
            llrs[d_llr_index[i]] = d_output[i];
        }
    }

    const decoder_feedback d_feedback;
    const int d_ldpc_iterations;
    soft_demapper d_demapper;
    ldpc_decoder d_word_decoder;
    std::vector<uint32_t> d_llr_index; // of each coded bit in the demapper's LLRs
    std::vector<int16_t> d_word_llrs;
    std::vector<int16_t> d_output; // the decoder's LLRs, by coded bit
    decoding d_result;
};

decoder::decoder(const frame_config& frame, const decoder_config& config)
    : d_impl(std::make_unique<impl>(frame, config))
{
}

decoder::~decoder() = default;
decoder::decoder(decoder&& other) noexcept = default;
decoder& decoder::operator=(decoder&& other) noexcept = default;

const frame_config& decoder::frame() const { return d_impl->loop.work.frame; }
size_t decoder::bits() const { return d_impl->layout.info_bits(); }
size_t decoder::words() const { return d_impl->layout.words(); }
void decoder::set_iterations(int iterations) { d_impl->loop.set_iterations(iterations); }

const decoding& decoder::decode(const std::vector<gr_complex>& samples,
                                const channel_state& channel,
                                double noise_var)
{
    return d_impl->decode(samples, channel, noise_var);
}

} // namespace gr::otfs
