// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/frame_code.h"

#include "dsp/checks.h"
#include "frame/guard.h"

#include <algorithm>
#include <numeric>
#include <random>

namespace gr::otfs {
namespace {

constexpr size_t usual_word_bits = 4096;
constexpr size_t least_frame_bits = 96;

//! A word with less information than one of rate 1/3 would need more SNR.
size_t stretched(size_t bits, ldpc_rate rate)
{
    const rate_entry& own = entry_of(rate);
    return std::max(bits, bits * own.denominator / (3 * own.numerator));
}

size_t words_in(size_t bits, ldpc_rate rate)
{
    const size_t usual = stretched(usual_word_bits, rate);
    return std::max<size_t>(1, (bits + usual / 2) / usual);
}

ldpc_code word_code(size_t bits, size_t words, ldpc_rate rate)
{
    const rate_entry& own = entry_of(rate);
    if (const size_t least = stretched(least_frame_bits, rate); bits < least) {
        refuse("the frame holds ",
               bits,
               " bits; coding needs at least ",
               least,
               " at rate ",
               own.name);
    }
    return { 8 * frame_code::info_bytes(bits, rate) / words, (bits + words - 1) / words };
}

} // namespace

size_t frame_code::info_bytes(size_t bits, ldpc_rate rate)
{
    const rate_entry& own = entry_of(rate);
    const size_t words = words_in(bits, rate);
    return bits < stretched(least_frame_bits, rate)
               ? 0
               : words * (bits / words * own.numerator / own.denominator / 8);
}

frame_code::frame_code(const frame_config& frame,
                       ldpc_rate rate,
                       const std::optional<pilot_config>& pilots)
    : d_pilots(pilots),
      d_bits(pilots ? pilots->bits() : frame.bits()),
      d_words(words_in(d_bits, rate)),
      d_code(word_code(d_bits, d_words, rate))
{
    require_same_frame(frame, pilots ? pilots->frame() : frame);
}

size_t frame_code::word_start(size_t word) const
{
    return word * (d_bits / d_words) + std::min(word, d_bits % d_words);
}

std::vector<uint32_t> frame_code::interleaver() const
{
    // Written out because std::shuffle differs between standard libraries.
    std::vector<uint32_t> places(d_bits);
    std::iota(places.begin(), places.end(), 0);
    std::mt19937 engine;
    for (size_t i = d_bits - 1; i > 0; --i) {
        std::swap(places[i], places[uint64_t{ engine() } * (i + 1) >> 32U]);
    }
    if (d_pilots) {
        const uint32_t bits = d_pilots->frame().bits_per_symbol();
        for (uint32_t& place : places) {
            place = d_pilots->data_cells()[place / bits] * bits + place % bits;
        }
    }
    return places;
}

} // namespace gr::otfs
