// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/scheme.h"

#include "frame/qam.h"
#include "frame/zak_transform.h"

namespace gr::otfs {
namespace {

class uncoded_otfs : public scheme
{
public:
    uncoded_otfs(const frame_config& frame, const detector_config& config)
        : d_qam(frame),
          d_transform(frame),
          d_detector(frame, config),
          d_symbols(frame.symbols())
    {
    }

    size_t bits() const override { return d_detector.frame().bits(); }

    void transmit(const std::vector<uint8_t>& bits,
                  std::vector<gr_complex>& samples) override
    {
        d_qam.map(bits.data(), d_symbols.data(), d_symbols.size());
        d_transform.modulate(d_symbols.data(), samples.data());
    }

    int receive(const std::vector<gr_complex>& samples,
                const channel_state& channel,
                double noise_var,
                std::vector<uint8_t>& bits) override
    {
        const detection& result = d_detector.detect(samples, channel, noise_var);
        d_qam.demap(result.symbols.data(), bits.data(), result.symbols.size());
        return result.iterations;
    }

private:
    qam d_qam;
    zak_transform d_transform;
    detector d_detector;
    std::vector<gr_complex> d_symbols;
};

} // namespace

std::unique_ptr<scheme> make_scheme(const frame_config& frame,
                                    const detector_config& config)
{
    return std::make_unique<uncoded_otfs>(frame, config);
}

} // namespace gr::otfs
