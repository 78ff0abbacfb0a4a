// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/bit_packing.h"
#include "blocks/detecting_block.h"
#include "blocks/tag_keys.h"
#include "detect/algorithm.h"
#include "fec/frame_code.h"
#include "frame/bits.h"

#include <algorithm>
#include <gnuradio/otfs/decoder_cb.h>

namespace gr::otfs {

class decoder_cb_impl : public decoder_cb, public detecting_block
{
public:
    decoder_cb_impl(const frame_config& frame,
                    const decoder_config& config,
                    bool packed,
                    const std::vector<path>& paths,
                    double noise_var,
                    const std::string& length_tag_key,
                    int antennas)
        : gr::block("otfs_decoder_cb", antenna_ports(antennas), ports<uint8_t>()),
          detecting_block(frame,
                          bit_items(frame_code(frame,
                                               parse_code_rate(config.code_rate),
                                               config.detector.pilots)
                                        .info_bits(),
                                    packed),
                          paths,
                          noise_var,
                          length_tag_key,
                          checked_antennas(antennas, config.detector)),
          d_packed(packed),
          d_decoder(frame, config)
    {
    }

    void set_iterations(int iterations) override
    {
        d_new_iterations =
            in_range("iterations", iterations, 0, detector_config::max_iterations);
    }

    void set_noise_var(double noise_var) override { set_default_noise_var(noise_var); }

    uint64_t failed_words() const override { return d_failed_words; }

private:
    static constexpr int unchanged = -1;

    void process(const gr_vector_void_star& outputs) override
    {
        read_channels();
        if (const int iterations = d_new_iterations.exchange(unchanged);
            iterations != unchanged) {
            d_decoder.set_iterations(iterations);
        }
        const decoding& result = d_decoder.decode(d_samples, d_channels, d_noise_vars);
        auto* out = static_cast<uint8_t*>(outputs[0]);
        if (d_packed) {
            pack_bits(result.bits.data(), out, result.bits.size() / 8);
        } else {
            std::copy(result.bits.begin(), result.bits.end(), out);
        }
        d_failed_words += std::count(result.word_ok.begin(), result.word_ok.end(), 0);
        tag_frame(tag_keys::word_ok,
                  pmt::init_u8vector(result.word_ok.size(), result.word_ok));
        tag_frame(tag_keys::iterations, pmt::from_long(result.iterations));
        tag_frame(tag_keys::snr_db, pmt::from_double(result.snr_db));
    }

    const bool d_packed;
    decoder d_decoder;
    std::atomic<int> d_new_iterations{ unchanged };
    std::atomic<uint64_t> d_failed_words{ 0 };
};

decoder_cb::sptr decoder_cb::make(const frame_config& frame,
                                  const decoder_config& config,
                                  bool packed,
                                  const std::vector<path>& paths,
                                  double noise_var,
                                  const std::string& length_tag_key,
                                  int antennas)
{
    return gnuradio::make_block_sptr<decoder_cb_impl>(
        frame, config, packed, paths, noise_var, length_tag_key, antennas);
}

} // namespace gr::otfs
