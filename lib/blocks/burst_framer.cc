// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_framer.h"

#include "blocks/radio_tags.h"

#include <cmath>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::otfs {
namespace {

constexpr double lead_s = 600e-6; // the most that srsRAN gives a B200
// Half of the time by which a link's next burst is early.
constexpr std::chrono::milliseconds closing_margin(2);
constexpr std::chrono::milliseconds longest_wait(20);

const pmt::pmt_t& time_key()
{
    static const pmt::pmt_t key = pmt::intern("tx_time");
    return key;
}

bool feeds_radio(const gr::block& block)
{
    const gr::block_detail_sptr detail = block.detail();
    for (int port = 0; detail && port < detail->noutputs(); ++port) {
        const gr::buffer_sptr buffer = detail->output(port);
        for (size_t i = 0; i < buffer->nreaders(); ++i) {
            const gr::block_sptr next = buffer->reader(i)->link();
            // The second is what gr-soapy calls its own.
            if (next->name() == "usrp_sink" || next->name() == "sink" ||
                feeds_radio(*next)) {
                return true;
            }
        }
    }
    return false;
}

} // namespace

burst_framer::burst_framer(const std::string& length_tag_key)
    : d_length_key(length_tag_key.empty() ? nullptr : pmt::intern(length_tag_key))
{
}

bool burst_framer::is_request(const gr::tag_t& tag)
{
    return pmt::eq(tag.key, time_key()) || pmt::eq(tag.key, pmt::intern("tx_freq"));
}

void burst_framer::restart(const gr::block& owner)
{
    d_feeds_radio = feeds_radio(owner);
    d_is_open = false;
}

burst_framer::opening burst_framer::open(size_t samples, double rate, tag_list requests)
{
    const clock::time_point now = clock::now();
    opening result{ 0, std::move(requests) };
    if (d_feeds_radio && (!d_is_open || now > d_dry_at)) {
        result.lead = std::lround(lead_s * rate);
    }
    samples += result.lead;
    d_dry_at = std::max(d_dry_at, now) +
               std::chrono::duration_cast<clock::duration>(
                   std::chrono::duration<double>(static_cast<double>(samples) / rate));

    for (auto& [key, value] : result.tags) {
        const std::optional<radio_time> time = radio_time::of(value);
        if (time && result.lead > 0 && pmt::eq(key, time_key())) {
            value = time->plus(-static_cast<double>(result.lead) / rate).to_pmt();
        }
    }
    if (d_length_key) {
        result.tags.emplace_back(d_length_key,
                                 pmt::from_long(static_cast<long>(samples)));
    } else if (!d_is_open) {
        result.tags.emplace_back(pmt::intern("tx_sob"), pmt::PMT_T);
    }
    return result;
}

pmt::pmt_t burst_framer::close(bool next_follows)
{
    d_is_open = joins_bursts() && next_follows;
    return d_is_open || d_length_key ? nullptr : pmt::intern("tx_eob");
}

burst_framer::clock::time_point burst_framer::latest_close() const
{
    return joins_bursts()
               ? std::min(d_dry_at - closing_margin, clock::now() + longest_wait)
               : clock::time_point();
}

} // namespace gr::otfs
