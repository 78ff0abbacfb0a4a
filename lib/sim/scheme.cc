// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/scheme.h"

#include "detect/turbo_decoder.h"

#include <gnuradio/otfs/encoder.h>

namespace gr::otfs {
namespace {

class uncoded_scheme : public scheme
{
public:
    uncoded_scheme(const frame_config& frame, const detector_config& config)
        : d_qam(frame), d_pilots(config.pilots), d_symbols(frame.symbols())
    {
    }

    size_t bits() const override
    {
        return d_pilots ? d_pilots->bits() : d_symbols.size() * d_qam.bits_per_symbol();
    }

    const std::vector<gr_complex>& map(const std::vector<uint8_t>& bits) override
    {
        if (d_pilots) {
            d_symbols = d_pilots->map_bits(bits);
        } else {
            d_qam.map(bits.data(), d_symbols.data(), d_symbols.size());
        }
        return d_symbols;
    }

    int receive(const reception& heard, std::vector<uint8_t>& bits) override
    {
        const detection& result = detect(heard).result;
        if (d_pilots) {
            bits = d_pilots->demap_symbols(result.estimates);
        } else {
            d_qam.demap(result.estimates.data(), bits.data(), result.estimates.size());
        }
        return result.iterations;
    }

protected:
    virtual const workspace& detect(const reception& heard) = 0;

    const std::vector<gr_complex>& sent() const { return d_symbols; }

private:
    qam d_qam;
    std::optional<pilot_config> d_pilots;
    std::vector<gr_complex> d_symbols;
};

class detected_scheme : public uncoded_scheme
{
public:
    detected_scheme(const frame_config& frame, const detector_config& config)
        : uncoded_scheme(frame, config), d_detector(frame, config)
    {
    }

    const gr_complex* known_symbols() override
    {
        return d_detector.work.likely_symbols();
    }

private:
    const workspace& detect(const reception& heard) override
    {
        d_detector.start(heard);
        d_detector.converge();
        d_detector.steps->finish(d_detector.work);
        return d_detector.work;
    }

    detection_loop d_detector;
};

//! Each symbol is detected by its matched filter, with all the others known.
class matched_filter_bound : public uncoded_scheme
{
public:
    matched_filter_bound(const frame_config& frame, const detector_config& config)
        : uncoded_scheme(frame, config), d_work(frame, config.pilots)
    {
    }

    const gr_complex* known_symbols() override { return sent().data(); }

private:
    const workspace& detect(const reception& heard) override
    {
        d_work.load(heard, 0);
        d_work.feed_back(sent().data());
        for (size_t m = 0; m < d_work.rows; ++m) {
            // Far above the channel's power, so that MMSE weights become matched ones.
            constexpr float noise_floor = 1e6F;
            kernels().correct(d_work.combine_row(m, noise_floor));
        }
        return d_work;
    }

    workspace d_work;
};

class coded_scheme : public scheme
{
public:
    coded_scheme(const frame_config& frame, const decoder_config& config)
        : d_encoder(config.detector.pilots
                        ? encoder(*config.detector.pilots, config.code_rate)
                        : encoder(frame, config.code_rate)),
          d_decoder(frame, config)
    {
    }

    size_t bits() const override { return d_encoder.bits(); }
    size_t words() const override { return d_encoder.words(); }

    const std::vector<gr_complex>& map(const std::vector<uint8_t>& bits) override
    {
        return d_encoder.encode(bits);
    }
    const gr_complex* known_symbols() override { return d_decoder.known_symbols(); }

    int receive(const reception& heard, std::vector<uint8_t>& bits) override
    {
        const decoding& result = d_decoder.decode(heard);
        bits = result.bits;
        return result.iterations;
    }

private:
    encoder d_encoder;
    turbo_decoder d_decoder;
};

} // namespace

std::unique_ptr<scheme> make_scheme(const frame_config& frame,
                                    const decoder_config& config)
{
    if (config.detector.algorithm == "bound") {
        if (!config.code_rate.empty()) {
            refuse(
                "code_rate is '", config.code_rate, "'; the bound is for uncoded frames");
        }
        return std::make_unique<matched_filter_bound>(frame, config.detector);
    }
    if (config.code_rate.empty()) {
        return std::make_unique<detected_scheme>(frame, config.detector);
    }
    return std::make_unique<coded_scheme>(frame, config);
}

} // namespace gr::otfs
