// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/turbo_decoder.h"

namespace gr::otfs {

class decoder::impl : public turbo_decoder
{
    using turbo_decoder::turbo_decoder;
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
    d_impl->decode(reception_of(frame(), samples, channel, noise_var));
    return d_impl->measure_snr();
}

const decoding& decoder::decode(const std::vector<std::vector<gr_complex>>& samples,
                                const std::vector<channel_state>& channels,
                                const std::vector<double>& noise_vars)
{
    d_impl->decode(reception_of(frame(), samples, channels, noise_vars));
    return d_impl->measure_snr();
}

} // namespace gr::otfs
