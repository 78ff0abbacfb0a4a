// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/finite_samples.h"
#include "blocks/frame_block_impl.h"
#include "modem/format/pulse.h"

#include <gnuradio/otfs/burst_shaper_cc.h>

namespace gr::otfs {

class burst_shaper_cc_impl : public burst_shaper_cc, public frame_block_impl
{
public:
    burst_shaper_cc_impl(const modem_config& modem,
                         double backoff_db,
                         const std::string& length_tag_key)
        : gr::block("otfs_burst_shaper_cc", ports<gr_complex>(), ports<gr_complex>()),
          frame_block_impl(modem.burst_samples(), ""),
          d_length_key(length_tag_key),
          d_shaper(modem, backoff_db),
          d_symbols(burst_layout(modem).symbols)
    {
        gather_into(d_symbols);
    }

    uint64_t limited_samples() const override { return d_limited; }

private:
    void process(const gr_vector_void_star& outputs) override
    {
        // First, since a radio drops samples that no burst covers, erased ones too.
        if (d_length_key.empty()) {
            tag_frame("tx_sob", pmt::PMT_T);
            add_item_tag(0,
                         nitems_written(0) + output_multiple() - 1,
                         pmt::intern("tx_eob"),
                         pmt::PMT_T,
                         alias_pmt());
        } else {
            tag_frame(d_length_key.c_str(), pmt::from_long(output_multiple()));
        }
        require_finite(d_symbols);
        d_limited += d_shaper.shape(d_symbols, static_cast<gr_complex*>(outputs[0]));
    }

    const std::string d_length_key;
    pulse_shaper d_shaper;
    std::vector<gr_complex> d_symbols;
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
