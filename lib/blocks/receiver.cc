// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/input_state.h"
#include "blocks/packet_sink_impl.h"
#include "blocks/ports.h"
#include "blocks/radio_tags.h"
#include "blocks/reports.h"
#include "blocks/unread_items.h"
#include "modem/front_end.h"

#include <gnuradio/otfs/receiver.h>

namespace gr::otfs {

class receiver_impl : public receiver, public packet_sink_impl
{
public:
    receiver_impl(const modem_config& modem, const receiver_config& config)
        : gr::block("otfs_receiver", ports<gr_complex>(), no_ports()),
          packet_sink_impl(modem),
          d_modem(modem),
          d_receiver(modem, config),
          d_clock(
              config.iq_rate.value_or(modem.sample_rate),
              [this](const gr_complex* samples, size_t count) {
                  d_receiver.push(samples, count, false);
              },
              [this](const std::string& message) {
                  d_gaps.report(*d_logger, message);
                  d_receiver.mark_gap();
              }),
          d_tuning(config.iq_rate, config.iq_offset),
          d_wanted(d_tuning),
          d_statistics(d_receiver.statistics())
    {
        d_receiver.set_burst_handler([this](const received_burst& burst) {
            publish(
                burst,
                d_clock.with_time(report_of(burst.metadata), burst.metadata.start_sample),
                [this] { return report_of(d_receiver.statistics()); });
            record();
        });
    }

    void set_iq_rate(std::optional<double> iq_rate) override
    {
        const std::lock_guard lock(d_mutex);
        checked_tuning(d_modem, iq_rate, d_wanted.second);
        d_wanted.first = iq_rate;
    }

    void set_iq_offset(std::optional<double> iq_offset) override
    {
        const std::lock_guard lock(d_mutex);
        checked_tuning(d_modem, d_wanted.first, iq_offset);
        d_wanted.second = iq_offset;
    }

    pmt::pmt_t statistics() const override
    {
        const std::lock_guard lock(d_mutex);
        return report_of(d_statistics);
    }

    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        // The relative rate is a sink's only say in the size of its input buffer.
        set_relative_rate(1, radio_buffer_samples / 2);
        d_unread = unread_items::from_input(*this);
        return true;
    }

    bool start() override
    {
        set_relative_rate(1, 1); // or it would wait for half a buffer at a time
        unread_items unread = std::exchange(d_unread, {});
        if (d_run.is_new(*this)) {
            d_receiver.retune(d_tuning.first, d_tuning.second); // drops a burst under way
            end_stream();
        } else if (!unread.samples.empty()) {
            take(unread.samples.data(), unread.samples.size(), 0, std::move(unread.tags));
            d_held = 0;
            d_receiver.drain(); // no more input may come to call general_work()
        }
        record();
        return gr::block::start();
    }

    bool stop() override
    {
        if (input_has_ended(*this)) {
            end_stream(); // start() may have taken its last samples
        }
        d_receiver.drain();
        record();
        return gr::block::stop();
    }

    // The scheduler never calls a sink without input, and drops messages sent after its
    // end. So one sample stays unconsumed until the input has ended.
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool is_idle = d_receiver.pending() == 0 && !input_has_ended(*this, d_held);
        required[0] = d_held == 1 && is_idle ? 2 : 1;
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& /*outputs*/) override
    {
        const size_t seen = std::min(available[0], radio_piece_samples);
        if (seen > d_held) {
            const uint64_t first = nitems_read(0);
            std::vector<gr::tag_t> tags;
            get_tags_in_range(tags, 0, first, first + seen);
            take(static_cast<const gr_complex*>(inputs[0]), seen, first, std::move(tags));
        } else {
            d_receiver.poll(poll_s);
        }
        d_held = 1;
        if (input_has_ended(*this, seen)) {
            end_stream();
        }
        record();
        consume(0, static_cast<int>(seen - d_held));
        return 0;
    }

private:
    //! The rate and the offset.
    using tuning = std::pair<std::optional<double>, std::optional<double>>;

    //! Takes the samples from the offset `first` on, except one that it holds already.
    void take(const gr_complex* samples,
              size_t count,
              uint64_t first,
              std::vector<gr::tag_t> tags)
    {
        follow_setters();
        d_clock.feed(samples + d_held, count - d_held, first + d_held, std::move(tags));
    }

    void end_stream()
    {
        d_receiver.flush();
        d_clock.restart();
        d_held = 0;
    }

    void follow_setters()
    {
        std::unique_lock lock(d_mutex);
        if (std::exchange(d_tuning, d_wanted) != d_wanted) {
            lock.unlock();
            d_receiver.retune(d_tuning.first, d_tuning.second);
            d_clock.set_rate(d_tuning.first.value_or(d_modem.sample_rate));
        }
    }

    void record()
    {
        receiver_statistics now = d_receiver.statistics();
        warn_if_late(now);
        const std::lock_guard lock(d_mutex);
        d_statistics = std::move(now);
    }

    const modem_config d_modem;
    burst_receiver d_receiver;
    radio_clock d_clock;
    warning_counter d_gaps;
    run_tracker d_run;
    unread_items d_unread;
    size_t d_held = 0; // samples that the receiver took and the block has not consumed
    tuning d_tuning;

    mutable std::mutex d_mutex; // guards the rest
    tuning d_wanted;
    receiver_statistics d_statistics;
};

receiver::sptr receiver::make(const modem_config& modem, const receiver_config& config)
{
    return gnuradio::make_block_sptr<receiver_impl>(modem, config);
}

} // namespace gr::otfs
