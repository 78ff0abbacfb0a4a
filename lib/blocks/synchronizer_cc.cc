// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dictionary.h"
#include "blocks/frame_block_impl.h"
#include "blocks/input_state.h"
#include "blocks/tag_keys.h"
#include "link/synchronizer.h"

#include <gnuradio/otfs/synchronizer_cc.h>
#include <mutex>

namespace gr::otfs {

class synchronizer_cc_impl : public synchronizer_cc
{
public:
    explicit synchronizer_cc_impl(const modem_config& modem)
        : gr::block("otfs_synchronizer_cc", ports<gr_complex>(), ports<gr_complex>()),
          d_modem(modem),
          d_synchronizer(modem),
          d_radio_rate(modem.sample_rate)
    {
        set_tag_propagation_policy(TPP_DONT);
        // Together these give the input a buffer of several bursts, to ride out a busy
        // moment.
        set_output_multiple(static_cast<int>(d_synchronizer.layout().body));
        set_relative_rate(1,
                          std::max<uint64_t>(2 * modem.samples_per_symbol,
                                             (1U << 18U) / output_multiple()));
    }

    pmt::pmt_t statistics() const override
    {
        const std::lock_guard lock(d_survey_mutex);
        const double power = d_survey.energy /
                             static_cast<double>(std::max<uint64_t>(d_survey.samples, 1));
        return dictionary(
            { { "samples", pmt::from_uint64(d_survey.samples) },
              { "level_dbfs", pmt::from_double(10 * std::log10(std::max(power, 1e-30))) },
              { "clipped_samples", pmt::from_uint64(d_survey.clipped_samples) },
              { "bad_samples", pmt::from_uint64(d_survey.bad_samples) },
              { "gaps", pmt::from_uint64(d_gaps.count()) },
              { "bursts", pmt::from_uint64(d_survey.bursts) },
              { "cut_bursts", pmt::from_uint64(d_survey.cut_bursts) },
              { "foreign_bursts", pmt::from_uint64(d_survey.foreign_bursts) },
              { "foreign_profile", pmt::intern(d_survey.foreign_profile) } });
    }

    bool start() override
    {
        realign_tags(*this);
        d_synchronizer.restart();
        d_last_time.reset();
        return gr::block::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = has_burst_to_give() ? 0 : 1;
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        int produced = 0;
        if (has_burst_to_give()) {
            give_burst(static_cast<gr_complex*>(outputs[0]));
            produced = output_multiple();
        } else {
            // In pieces, so that the radio gets its buffer back soon.
            const size_t count = read_radio_tags(std::min(available[0], 1 << 16));
            consume(0,
                    static_cast<int>(d_synchronizer.push(
                        static_cast<const gr_complex*>(inputs[0]), count)));
        }
        const std::lock_guard lock(d_survey_mutex);
        d_survey = d_synchronizer.survey();
        return produced;
    }

private:
    struct radio_time {
        uint64_t offset;
        uint64_t seconds;
        double fraction;
    };

    bool has_burst_to_give() const
    {
        return d_synchronizer.has_burst() ||
               (d_synchronizer.is_in_burst() && input_has_ended(*this));
    }

    void give_burst(gr_complex* out)
    {
        const burst_timing timing = d_synchronizer.take_burst(out);
        const pmt::pmt_t burst = dictionary(
            { { "start_sample", pmt::from_long(timing.start) },
              { "carrier_offset_hz",
                pmt::from_double(timing.carrier_offset * d_modem.symbol_rate()) },
              { "clock_offset_ppm", pmt::from_double(timing.clock_offset * 1e6) },
              { "gaps", pmt::from_uint64(d_gaps.count()) },
              { "cut_bursts", pmt::from_uint64(d_synchronizer.survey().cut_bursts) } });
        add_item_tag(
            0, nitems_written(0), pmt::intern(tag_keys::burst), burst, alias_pmt());
    }

    //! Acts on the tags of the next sample. Returns how many samples precede any others.
    size_t read_radio_tags(size_t count)
    {
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_tags, 0, first, first + count);
        for (const gr::tag_t& tag : d_tags) {
            const bool is_time = pmt::eq(tag.key, d_time_key) && is_radio_time(tag.value);
            const bool is_rate = pmt::eq(tag.key, d_rate_key) && pmt::is_real(tag.value);
            if ((is_time || is_rate) && tag.offset > first) {
                count = std::min<size_t>(count, tag.offset - first);
            } else if (is_time) {
                check_time({ first,
                             pmt::to_uint64(pmt::tuple_ref(tag.value, 0)),
                             pmt::to_double(pmt::tuple_ref(tag.value, 1)) });
            } else if (is_rate && pmt::to_double(tag.value) > 0) {
                d_radio_rate = pmt::to_double(tag.value);
            }
        }
        return count;
    }

    void check_time(const radio_time& now)
    {
        if (d_last_time) {
            const double elapsed = static_cast<double>(static_cast<int64_t>(
                                       now.seconds - d_last_time->seconds)) +
                                   now.fraction - d_last_time->fraction;
            const double lost = elapsed * d_radio_rate -
                                static_cast<double>(now.offset - d_last_time->offset);
            if (!(std::abs(lost) < 0.9)) {
                d_gaps.report(*d_logger,
                              text("the radio lost ", std::round(lost), " samples"));
                d_synchronizer.mark_gap();
            }
        }
        d_last_time = now;
    }

    const pmt::pmt_t d_time_key = pmt::intern("rx_time");
    const pmt::pmt_t d_rate_key = pmt::intern("rx_rate");
    const modem_config d_modem;
    synchronizer d_synchronizer;
    std::vector<gr::tag_t> d_tags;
    double d_radio_rate;
    std::optional<radio_time> d_last_time;
    warning_counter d_gaps;

    mutable std::mutex d_survey_mutex;
    input_survey d_survey;
};

synchronizer_cc::sptr synchronizer_cc::make(const modem_config& modem)
{
    return gnuradio::make_block_sptr<synchronizer_cc_impl>(modem);
}

} // namespace gr::otfs
