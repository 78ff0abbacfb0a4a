// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/family_check.h"
#include "blocks/held_output.h"
#include "blocks/input_state.h"
#include "blocks/ports.h"
#include "blocks/radio_tags.h"
#include "blocks/reports.h"
#include "blocks/tag_keys.h"
#include "blocks/unread_items.h"
#include "blocks/warning_counter.h"
#include "modem/acquire/acquisition.h"
#include "modem/decode/clock_average.h"
#include "modem/estimate/burst_aligner.h"
#include "modem/format/burst_plan.h"

#include <gnuradio/otfs/synchronizer_cc.h>
#include <mutex>

namespace gr::otfs {

class synchronizer_cc_impl : public synchronizer_cc
{
public:
    explicit synchronizer_cc_impl(const modem_config& modem)
        : gr::block("otfs_synchronizer_cc", ports<gr_complex>(), ports<gr_complex>()),
          d_layout(of_format_1(modem, "the synchronizer")),
          d_search({ d_layout },
                   1,
                   {},
                   {},
                   [this](found_burst& burst) { d_found.push_back(std::move(burst)); }),
          d_aligner(d_layout),
          d_family(modem),
          d_clock(
              modem.sample_rate,
              [this](const gr_complex* samples, size_t count) {
                  d_search.push({ samples }, count);
              },
              [this](const std::string& message) {
                  d_gaps.report(*d_logger, message);
                  d_search.mark_gap();
              })
    {
        set_tag_propagation_policy(TPP_DONT);
        set_relative_rate(1, radio_buffer_samples / 2); // sizes the input's buffer
        // Set directly, since set_min_output_buffer() prints a line.
        d_min_output_buffer.assign(1, static_cast<long>(2 * d_layout.body));
    }

    pmt::pmt_t statistics() const override
    {
        const std::lock_guard lock(d_statistics_mutex);
        return report_of(d_statistics);
    }

    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        d_unread = unread_items::from_input(*this);
        return true;
    }

    bool start() override
    {
        forget_buffer_sizes(d_max_output_buffer, d_min_output_buffer);
        unread_items unread = std::exchange(d_unread, {});
        if (d_run.is_new(*this)) {
            d_search.restart();
            d_clock.restart();
            d_clock_offset.restart();
            d_found.clear();
        } else {
            d_clock.feed(
                unread.samples.data(), unread.samples.size(), 0, std::move(unread.tags));
        }
        d_body.renew(); // its tag is gone
        d_has_ended = false;
        return gr::block::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = has_output() || (!d_has_ended && input_has_ended(*this)) ? 0 : 1;
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (!has_output()) {
            search(static_cast<const gr_complex*>(inputs[0]),
                   std::min(available[0], radio_piece_samples));
        }
        if (d_body.is_empty() && !d_found.empty()) {
            begin_burst();
        }
        return d_body.give(outputs[0], noutput_items);
    }

private:
    bool has_output() const { return !d_body.is_empty() || !d_found.empty(); }

    void search(const gr_complex* samples, int count)
    {
        const uint64_t first = nitems_read(0);
        std::vector<gr::tag_t> tags;
        get_tags_in_range(tags, 0, first, first + count);
        d_family.note_tags(tags);
        d_clock.feed(samples, count, first, std::move(tags));
        consume(0, count);
        if (input_has_ended(*this)) {
            d_search.finish();
            d_has_ended = true;
        }
        const std::lock_guard lock(d_statistics_mutex);
        d_statistics = d_search.statistics();
        d_family.check(d_statistics, d_has_ended, *d_logger);
    }

    void begin_burst()
    {
        burst_metadata burst = d_aligner.align(d_found.front(), d_burst);
        d_clock_offset.add(d_layout, burst.clock_offset_ppm);
        burst.clock_offset_ppm = d_clock_offset.ppm();
        const gr_complex* const body = d_burst.beams.front().body();
        d_body.renew().assign(body, body + d_layout.body);
        d_found.pop_front();
        add_item_tag(0,
                     nitems_written(0),
                     pmt::intern(tag_keys::burst),
                     d_clock.with_time(report_of(burst), burst.start_sample),
                     alias_pmt());
    }

    const burst_layout d_layout;
    acquisition d_search;
    burst_aligner d_aligner;
    burst_state d_burst;
    clock_average d_clock_offset;
    family_check d_family;
    radio_clock d_clock;
    warning_counter d_gaps;
    run_tracker d_run;
    unread_items d_unread;
    std::deque<found_burst> d_found;
    held_output d_body;
    bool d_has_ended = false;

    mutable std::mutex d_statistics_mutex;
    input_statistics d_statistics;
};

synchronizer_cc::sptr synchronizer_cc::make(const modem_config& modem)
{
    return gnuradio::make_block_sptr<synchronizer_cc_impl>(modem);
}

} // namespace gr::otfs
