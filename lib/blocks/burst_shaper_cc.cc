// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_block_impl.h"
#include "blocks/family_check.h"
#include "blocks/finite_samples.h"
#include "modem/format/burst_plan.h"
#include "modem/format/pulse.h"

#include <gnuradio/otfs/burst_shaper_cc.h>

namespace gr::otfs {

class burst_shaper_cc_impl : public burst_shaper_cc, public burst_block_impl
{
public:
    burst_shaper_cc_impl(const modem_config& modem,
                         double backoff_db,
                         const std::string& length_tag_key)
        : gr::block("otfs_burst_shaper_cc", ports<gr_complex>(), ports<gr_complex>()),
          burst_block_impl(modem.burst_samples(), modem.sample_rate, length_tag_key),
          d_shaper(of_format_1(modem, "the burst shaper"), backoff_db),
          d_symbols(burst_layout(modem).symbols)
    {
        gather_into(d_symbols);
    }

    uint64_t limited_samples() const override { return d_limited; }

private:
    void process(const gr_vector_void_star& outputs) override
    {
        if (!begins_with_preamble(d_symbols)) {
            d_other_family.report(
                *d_logger,
                "its input is not a burst from the Packet Encoder, so no receiver will "
                "find it; to send frames from the Modulator, use the Frame Transmitter "
                "in place of this block");
        }
        require_finite(d_symbols);
        d_limited += d_shaper.shape(d_symbols, static_cast<gr_complex*>(outputs[0]));
    }

    pulse_shaper d_shaper;
    std::vector<gr_complex> d_symbols;
    warning_counter d_other_family;
    std::atomic<uint64_t> d_limited{ 0 };
};

burst_shaper_cc::sptr burst_shaper_cc::make(const modem_config& modem,
                                            double backoff_db,
                                            const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<burst_shaper_cc_impl>(
        modem, backoff_db, length_tag_key);
}

} // namespace gr::otfs
