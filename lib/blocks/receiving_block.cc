// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiving_block.h"

#include "blocks/reports.h"
#include "modem/acquire/front_end.h"

namespace gr::otfs {

receiving_block::receiving_block(const burst_layout& layout,
                                 burst_receiver receiver,
                                 const receiver_config& config,
                                 const std::vector<size_t>& item_bytes)
    : d_layout(layout),
      d_receiver(std::move(receiver)),
      d_clock(
          config.iq_rate.value_or(layout.modem.sample_rate),
          [this](const gr_complex* samples, size_t count) {
              std::vector<const gr_complex*> run = d_inputs;
              for (const gr_complex*& antenna : run) {
                  antenna += samples - d_inputs.front();
              }
              note_samples(samples, count);
              d_receiver.push(run, count, false);
          },
          [this](const std::string& message) {
              d_gaps.report(*d_logger, message);
              d_receiver.mark_gap();
              d_records.mark_gap();
          }),
      d_records(*this, *d_logger),
      d_is_live(config.drop_when_late),
      d_family(layout),
      d_inputs(config.antennas),
      d_lags(config.antennas),
      d_tuning(config.iq_rate, config.iq_offset),
      d_wanted(d_tuning),
      d_statistics(d_receiver.statistics())
{
    set_tag_propagation_policy(TPP_DONT);
    for (const size_t bytes : item_bytes) {
        d_outputs.emplace_back(d_outputs.size(), bytes);
    }
}

void receiving_block::want_iq_rate(std::optional<double> iq_rate)
{
    const std::lock_guard lock(d_mutex);
    checked_tuning(d_layout, iq_rate, d_wanted.second);
    d_wanted.first = iq_rate;
}

void receiving_block::want_iq_offset(std::optional<double> iq_offset)
{
    const std::lock_guard lock(d_mutex);
    checked_tuning(d_layout, d_wanted.first, iq_offset);
    d_wanted.second = iq_offset;
}

receiver_statistics receiving_block::last_statistics() const
{
    const std::lock_guard lock(d_mutex);
    return d_statistics;
}

bool receiving_block::check_topology(int /*inputs*/, int /*outputs*/)
{
    // The relative rate is a block's only say in the size of its input buffer.
    set_relative_rate(1, radio_buffer_samples / 2);
    d_unread.clear();
    while (d_unread.size() < d_inputs.size()) {
        d_unread.push_back(
            unread_items::from_input(*this, static_cast<int>(d_unread.size())));
    }
    for (output_queue& queue : d_outputs) {
        queue.reclaim(*this);
    }
    return true;
}

bool receiving_block::start()
{
    set_relative_rate(1, 1); // or it would wait for half a buffer at a time
    d_receiver.set_burst_handler(
        [this](const received_burst& burst) {
            take_burst(burst,
                       d_clock.with_time(report_of(burst.metadata),
                                         burst.metadata.start_sample));
            record();
        },
        wants_symbols());
    if (d_run.is_new(*this)) {
        d_receiver.retune(d_tuning.first, d_tuning.second); // drops a burst under way
        end_stream();
        d_unread.clear();
        std::fill(d_lags.begin(), d_lags.end(), 0);
        for (output_queue& queue : d_outputs) {
            queue.clear();
        }
    } else {
        take_unread();
    }
    record();
    return gr::block::start();
}

bool receiving_block::stop()
{
    warn_if_lengths_differ(*this, d_inputs.size(), *d_logger);
    if (has_ended(0)) {
        end_stream(); // start() may have taken its last samples
    }
    d_receiver.drain();
    record();
    return gr::block::stop();
}

// The scheduler never calls a sink without input, and drops messages sent after its end.
// So one sample stays unconsumed until the input has ended.
void receiving_block::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    const bool needs_none =
        has_output_waiting() || (has_ended(d_held) && !d_is_flushed && is_in_step());
    const int needed = d_held == 1 && d_receiver.pending() == 0 ? 2 : 1;
    std::fill(required.begin(), required.end(), needs_none ? 0 : needed);
}

int receiving_block::general_work(int noutput_items,
                                  gr_vector_int& available,
                                  gr_vector_const_void_star& inputs,
                                  gr_vector_void_star& outputs)
{
    // The input waits for the outputs, so that their queues stay short.
    if (!is_in_step()) {
        catch_up(available);
    } else if (!has_output_waiting()) {
        read_input(available, inputs);
    }
    for (size_t port = 0; port < outputs.size(); ++port) {
        d_outputs[port].give(*this, outputs[port], noutput_items);
    }
    return WORK_CALLED_PRODUCE;
}

void receiving_block::end_stream()
{
    d_receiver.flush();
    d_clock.restart();
    d_records.restart();
    d_held = 0;
    d_is_flushed = true;
}

bool receiving_block::has_output_waiting() const
{
    return !std::all_of(d_outputs.begin(), d_outputs.end(), [](const auto& queue) {
        return queue.is_empty();
    });
}

void receiving_block::read_input(const gr_vector_int& available,
                                 const gr_vector_const_void_star& inputs)
{
    const size_t seen = std::min(*std::min_element(available.begin(), available.end()),
                                 radio_piece_samples);
    if (seen > d_held) {
        const uint64_t first = nitems_read(0);
        std::vector<gr::tag_t> tags;
        get_tags_in_range(tags, 0, first, first + seen);
        d_family.note_tags(tags);
        compare_rates(first, first + seen);
        for (size_t port = 0; port < inputs.size(); ++port) {
            d_inputs[port] = static_cast<const gr_complex*>(inputs[port]);
        }
        take(seen, first, std::move(tags));
    } else {
        d_receiver.poll(decoder_poll_s);
    }
    d_held = std::min<size_t>(seen, 1);
    if (has_ended(seen)) {
        end_stream();
    }
    record();
    consume_each(static_cast<int>(seen - d_held));
}

//! Takes the inputs from the offset `first` on, except one sample that it holds already.
void receiving_block::take(size_t count, uint64_t first, std::vector<gr::tag_t> tags)
{
    follow_setters();
    d_is_flushed = false;
    if (d_is_live) {
        d_records.note_arrival(count - d_held,
                               d_tuning.first.value_or(d_layout.modem.sample_rate));
    }
    d_clock.feed(
        d_inputs.front() + d_held, count - d_held, first + d_held, std::move(tags));
}

//! Goes on with what the buffers held before unlock() emptied them.
void receiving_block::take_unread()
{
    std::vector<unread_items> unread = std::exchange(d_unread, {});
    if (unread.empty()) {
        return;
    }
    size_t common = unread.front().samples.size();
    for (size_t port = 0; port < unread.size(); ++port) {
        d_inputs[port] = unread[port].samples.data();
        common = std::min(common, unread[port].samples.size());
    }
    if (common > 0 && is_in_step()) {
        take(common, 0, std::move(unread.front().tags));
        d_receiver.drain(); // no more input may come to call general_work()
    }
    d_held = 0;
    // An input that was ahead has lost its lead, so the others must pass over as much.
    for (size_t port = 0; port < unread.size(); ++port) {
        d_lags[port] -= static_cast<int64_t>(unread[port].samples.size());
    }
    const int64_t least = *std::min_element(d_lags.begin(), d_lags.end());
    for (int64_t& lag : d_lags) {
        lag -= least;
    }
    if (!is_in_step()) {
        d_receiver.mark_gap();
    }
}

bool receiving_block::is_in_step() const
{
    return *std::max_element(d_lags.begin(), d_lags.end()) == 0;
}

void receiving_block::catch_up(const gr_vector_int& available)
{
    for (size_t port = 0; port < d_lags.size(); ++port) {
        const int64_t count = std::min<int64_t>(d_lags[port], available[port]);
        consume(static_cast<int>(port), static_cast<int>(count));
        d_lags[port] -= count;
    }
}

void receiving_block::compare_rates(uint64_t begin, uint64_t end)
{
    std::vector<gr::tag_t> tags;
    for (size_t port = 0; port < d_inputs.size() && d_inputs.size() > 1; ++port) {
        get_tags_in_range(tags, port, begin, end, pmt::intern("rx_rate"));
        if (!tags.empty() && pmt::is_real(tags.back().value)) {
            d_stated_rates[port] = pmt::to_double(tags.back().value);
            for (size_t other = 0; other < port; ++other) {
                if (d_stated_rates[other] != 0 &&
                    d_stated_rates[other] != d_stated_rates[port]) {
                    d_unlike_rates.report(*d_logger,
                                          text("input ",
                                               port,
                                               " runs at ",
                                               d_stated_rates[port],
                                               " samples a second and input ",
                                               other,
                                               " at ",
                                               d_stated_rates[other],
                                               "; all antennas must share one clock"));
                }
            }
        }
    }
}

void receiving_block::follow_setters()
{
    if (const bool is_wanted = d_records.is_wanted();
        std::exchange(d_keeps_records, is_wanted) != is_wanted) {
        const std::function<void(const burst_record&)> publish =
            [this](const burst_record& record) { d_records.publish(record, d_clock); };
        d_receiver.set_record_handler(is_wanted ? publish : nullptr);
    }
    std::unique_lock lock(d_mutex);
    if (std::exchange(d_tuning, d_wanted) != d_wanted) {
        lock.unlock();
        d_receiver.retune(d_tuning.first, d_tuning.second);
        d_clock.set_rate(d_tuning.first.value_or(d_layout.modem.sample_rate));
    }
}

void receiving_block::record()
{
    receiver_statistics now = d_receiver.statistics();
    warn_if_late(now, d_late, *d_logger);
    d_family.check(now, d_is_flushed, *d_logger);
    const std::lock_guard lock(d_mutex);
    d_statistics = std::move(now);
}

} // namespace gr::otfs
