// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dictionary.h"
#include "blocks/finite_samples.h"
#include "blocks/frame_block_impl.h"
#include "blocks/tag_keys.h"
#include "modem/estimate/channel_estimator.h"
#include "modem/format/header.h"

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
          d_layout(modem),
          d_estimator(d_layout),
          d_header(d_layout),
          d_body(d_layout.body)
    {
        gather_into(d_body);
        start_frames_at(tag_keys::burst);
    }

private:
    void process(const gr_vector_void_star& outputs) override
    {
        require_finite(d_body);
        if (!d_estimator.estimate(d_body)) {
            refuse(channel_estimator::no_channel);
        }
        const double noise_var = d_estimator.noise_var();
        const channel_state channel = d_estimator.channel(0);
        const std::optional<frame_header> header =
            d_header.decode({ { d_body.data(), &channel, noise_var } });

        std::copy(d_body.end() - output_multiple(),
                  d_body.end(),
                  static_cast<gr_complex*>(outputs[0]));
        tag_frame(tag_keys::channel,
                  channel_to_pmt(d_estimator.channel(d_layout.header_blocks), noise_var));
        tag_frame(tag_keys::snr_db, pmt::from_double(d_estimator.snr_db()));
        if (header && header->version != frame_header::air_format) {
            d_other_formats.report(*d_logger,
                                   text("a burst has air format ",
                                        header->version,
                                        "; this release reads format ",
                                        frame_header::air_format));
        } else if (header) {
            tag_frame(tag_keys::header,
                      dictionary({ { "qam", pmt::from_long(header->mode.qam) },
                                   { "code_rate",
                                     pmt::intern(entry_of(header->mode.rate).name) },
                                   { "frame", pmt::from_long(header->sequence) } }));
        }
    }

    const burst_layout d_layout;
    channel_estimator d_estimator;
    header_decoder d_header;
    std::vector<gr_complex> d_body;
    warning_counter d_other_formats;
};

channel_estimator_cc::sptr channel_estimator_cc::make(const modem_config& modem)
{
    return gnuradio::make_block_sptr<channel_estimator_cc_impl>(modem);
}

} // namespace gr::otfs
