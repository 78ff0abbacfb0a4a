// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_block_impl.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::otfs {

burst_block_impl::burst_block_impl(size_t samples,
                                   double rate,
                                   const std::string& length_tag_key)
    : frame_block_impl(samples, ""),
      d_length_key(length_tag_key),
      d_rate(rate),
      d_framer(length_tag_key)
{
}

void burst_block_impl::set_burst(size_t samples, double rate)
{
    set_output_items(samples);
    d_rate = rate;
}

bool burst_block_impl::start()
{
    d_framer.restart(*this);
    d_lead.reset();
    return frame_block_impl::start();
}

// The frame's own borders would mislead the radio.
bool burst_block_impl::passes(const gr::tag_t& tag) const
{
    const std::string key = pmt::write_string(tag.key);
    return key != d_length_key && key != "tx_sob" && key != "tx_eob" &&
           !(tag.offset == 0 && burst_framer::is_request(tag));
}

int burst_block_impl::write_before_frame(void* out, int room)
{
    if (!d_lead) {
        burst_framer::tag_list requests;
        for (const gr::tag_t& tag : frame_tags()) {
            if (tag.offset == 0 && burst_framer::is_request(tag)) {
                requests.emplace_back(tag.key, tag.value);
            }
        }
        const auto [lead, tags] = d_framer.open(output_multiple(), d_rate, requests);
        for (const auto& [key, value] : tags) {
            add_item_tag(0, nitems_written(0), key, value, alias_pmt());
        }
        d_lead = lead;
    }
    const size_t count = std::min<size_t>(*d_lead, room);
    std::fill_n(static_cast<gr_complex*>(out), count, gr_complex());
    *d_lead -= count;
    return static_cast<int>(count);
}

// Also for an erased frame, since a radio drops samples that no burst covers.
void burst_block_impl::begin_output()
{
    d_lead.reset();
    if (const pmt::pmt_t key = d_framer.close(next_frame_waits())) {
        add_item_tag(
            0, nitems_written(0) + output_multiple() - 1, key, pmt::PMT_T, alias_pmt());
    }
}

bool burst_block_impl::next_frame_waits()
{
    const gr::buffer_reader_sptr reader = detail()->input(0);
    gr::thread::scoped_lock lock(*reader->mutex());
    const size_t waiting = reader->items_available();
    lock.unlock();
    std::vector<gr::tag_t> tags;
    get_tags_in_range(tags, 0, nitems_read(0), nitems_read(0) + 1);
    return waiting >= input_items() &&
           std::none_of(tags.begin(), tags.end(), burst_framer::is_request);
}

} // namespace gr::otfs
