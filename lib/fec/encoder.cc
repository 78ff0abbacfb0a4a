// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/checks.h"
#include "fec/frame_code.h"
#include "fec/ldpc_encoder.h"
#include "frame/qam.h"

#include <gnuradio/otfs/encoder.h>

namespace gr::otfs {
namespace {

//! With the bits of a symbol known, the loop unrolls, which halves its time.
template <int Bits>
void map_symbols(const uint8_t* coded,
                 const uint32_t* sources,
                 const qam& constellation,
                 std::vector<gr_complex>& symbols)
{
    for (gr_complex& symbol : symbols) {
        unsigned label = 0;
        for (int b = 0; b < Bits; ++b) {
            label = 2 * label + coded[*sources++];
        }
        symbol = constellation.point(label);
    }
}

} // namespace

struct encoder::impl {
    impl(const frame_config& frame_to_fill,
         const std::string& code_rate,
         const std::optional<pilot_config>& given = {})
        : frame(frame_to_fill),
          pilots(given),
          constellation(frame),
          layout(frame, parse_code_rate(code_rate), pilots),
          word_encoder(layout.code()),
          sources(frame.bits()),
          coded(frame.bits()),
          symbols(frame.symbols())
    {
        const std::vector<uint32_t> places = layout.interleaver();
        for (size_t i = 0; i < places.size(); ++i) {
            sources[places[i]] = i;
        }
    }

    frame_config frame;
    std::optional<pilot_config> pilots;
    qam constellation;
    frame_code layout;
    ldpc_encoder word_encoder;
    std::vector<uint32_t> sources; // the coded bit that each of the frame's bits carries
    std::vector<uint8_t> coded;
    std::vector<gr_complex> symbols;
};

encoder::encoder(const frame_config& frame, const std::string& code_rate)
    : d_impl(std::make_unique<impl>(frame, code_rate))
{
}

encoder::encoder(const pilot_config& pilots, const std::string& code_rate)
    : d_impl(std::make_unique<impl>(pilots.frame(), code_rate, pilots))
{
}

encoder::~encoder() = default;
encoder::encoder(encoder&& other) noexcept = default;
encoder& encoder::operator=(encoder&& other) noexcept = default;

const frame_config& encoder::frame() const { return d_impl->frame; }
size_t encoder::bits() const { return d_impl->layout.info_bits(); }
size_t encoder::words() const { return d_impl->layout.words(); }

const std::vector<gr_complex>& encoder::encode(const std::vector<uint8_t>& bits)
{
    const frame_code& layout = d_impl->layout;
    require_size("bits", bits.size(), layout.info_bits());
    require_bits("bits", bits);
    uint8_t* coded = d_impl->coded.data();
    for (size_t word = 0; word < layout.words(); ++word) {
        const size_t start = layout.word_start(word);
        d_impl->word_encoder.encode(&bits[word * layout.code().info_bits()],
                                    coded + start,
                                    layout.word_start(word + 1) - start);
    }
    constexpr std::array mappers = {
        map_symbols<2>, map_symbols<4>, map_symbols<6>, map_symbols<8>
    };
    mappers.at(d_impl->constellation.bits_per_symbol() / 2 -
               1)(coded, d_impl->sources.data(), d_impl->constellation, d_impl->symbols);
    if (const std::optional<pilot_config>& pilots = d_impl->pilots) {
        for (size_t i = 0; i < d_impl->symbols.size(); ++i) {
            d_impl->symbols[i] *= static_cast<float>(pilots->data_mask()[i]);
        }
    }
    return d_impl->symbols;
}

} // namespace gr::otfs
