// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dictionary.h"
#include "blocks/finite_samples.h"
#include "blocks/frame_block_impl.h"
#include "blocks/tag_keys.h"
#include "modem/decode/header_decoder.h"
#include "modem/estimate/burst_model.h"
#include "modem/format/burst_plan.h"

#include <gnuradio/otfs/channel_estimator_cc.h>
#include <gnuradio/otfs/channel_tag.h>

namespace gr::otfs {

class channel_estimator_cc_impl : public channel_estimator_cc, public frame_block_impl
{
public:
    explicit channel_estimator_cc_impl(const modem_config& modem)
        : gr::block(
              "otfs_channel_estimator_cc", ports<gr_complex>(), ports<gr_complex>()),
          frame_block_impl(modem.frame().samples(), ""),
          d_layout(of_format_1(modem, "the channel estimator")),
          d_model(d_layout),
          d_header(d_layout),
          d_body(d_layout.body)
    {
        d_burst.beams.emplace_back(d_layout).heard.resize(d_layout.body +
                                                          2 * body_margin);
        gather_into(d_body);
        start_frames_at(tag_keys::burst);
    }

private:
    void process(const gr_vector_void_star& outputs) override
    {
        if (frame_tag(tag_keys::frame) ||
            (frame_tag(tag_keys::channel) && !frame_tag(tag_keys::burst))) {
            d_other_formats.report(
                *d_logger,
                "its input is plain frames, and it takes the packet modem's bursts from "
                "the Synchronizer; give frames straight to the Detector");
        }
        require_finite(d_body);
        beam_state& beam = d_burst.beams.front();
        std::copy(d_body.begin(), d_body.end(), &beam.heard[body_margin]);
        d_model.fit_to_pilots(beam);
        if (!beam.has_plain_noise) {
            d_model.fit_interference(beam);
        }
        const std::optional<header_bytes> header =
            d_header.decode(d_model.heard_from(d_burst, 0));

        const antenna_frame& payload =
            d_model.heard_from(d_burst, d_layout.header_blocks).front();
        std::copy_n(
            payload.samples, output_multiple(), static_cast<gr_complex*>(outputs[0]));
        tag_frame(tag_keys::channel, channel_to_pmt(*payload.channel, payload.noise_var));
        tag_frame(tag_keys::snr_db, pmt::from_double(10 * std::log10(beam.snr())));
        if (header) {
            tag_header(*header);
        }
    }

    void tag_header(const header_bytes& bytes)
    {
        try {
            const auto [mode, sequence] = parse_header(bytes, d_layout);
            tag_frame(tag_keys::header,
                      dictionary({ { "qam", pmt::from_long(mode.qam) },
                                   { "code_rate", pmt::intern(entry_of(mode.rate).name) },
                                   { "frame", pmt::from_long(sequence) } }));
        } catch (const std::invalid_argument& fault) {
            d_other_formats.report(*d_logger, text("lost a frame: ", fault.what()));
        }
    }

    burst_layout d_layout;
    burst_model d_model;
    burst_state d_burst;
    header_decoder d_header;
    std::vector<gr_complex> d_body;
    warning_counter d_other_formats;
};

channel_estimator_cc::sptr channel_estimator_cc::make(const modem_config& modem)
{
    return gnuradio::make_block_sptr<channel_estimator_cc_impl>(modem);
}

} // namespace gr::otfs
