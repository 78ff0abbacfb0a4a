// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/family_check.h"
#include "blocks/input_state.h"
#include "blocks/output_queue.h"
#include "blocks/radio_tags.h"
#include "blocks/record_port.h"
#include "blocks/unread_items.h"
#include "blocks/warning_counter.h"
#include "modem/format/burst_layout.h"

#include <gnuradio/otfs/burst_receiver.h>
#include <mutex>

namespace gr::otfs {

//! Feeds a burst_receiver from a radio's antennas, and outputs what take_burst() queues.
class receiving_block : virtual public gr::block
{
public:
    bool check_topology(int inputs, int outputs) override;
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    //! \param item_bytes of each output
    receiving_block(const burst_layout& layout,
                    burst_receiver receiver,
                    const receiver_config& config,
                    const std::vector<size_t>& item_bytes);

    void want_iq_rate(std::optional<double> iq_rate);
    void want_iq_offset(std::optional<double> iq_offset);
    //! As of the last call of the scheduler's. For any thread.
    receiver_statistics last_statistics() const;

    const burst_receiver& receiver_in_use() const { return d_receiver; }
    bool is_live() const { return d_is_live; }
    record_port& records() { return d_records; }
    output_queue& output(size_t port) { return d_outputs[port]; }
    const output_queue& output(size_t port) const { return d_outputs[port]; }

    //! \param details its metadata, with the radio's time
    virtual void take_burst(const received_burst& burst, const pmt::pmt_t& details) = 0;
    //! Sees the first antenna's samples just before the receiver does.
    virtual void note_samples(const gr_complex* /*samples*/, size_t /*count*/) {}
    virtual bool wants_symbols() const { return false; }
    //! Is called when the input has ended, and before each new run.
    virtual void end_stream();

private:
    //! The rate and the offset.
    using tuning = std::pair<std::optional<double>, std::optional<double>>;

    bool has_output_waiting() const;
    void read_input(const gr_vector_int& available,
                    const gr_vector_const_void_star& inputs);
    bool has_ended(size_t left) const
    {
        return input_has_ended(*this, left, d_inputs.size());
    }
    void take(size_t count, uint64_t first, std::vector<gr::tag_t> tags);
    void take_unread();
    bool is_in_step() const;
    void catch_up(const gr_vector_int& available);
    void compare_rates(uint64_t begin, uint64_t end);
    void follow_setters();
    void record();

    const burst_layout d_layout;
    burst_receiver d_receiver;
    radio_clock d_clock;
    record_port d_records;
    const bool d_is_live;
    bool d_keeps_records = false;
    warning_counter d_gaps;
    warning_counter d_late;
    family_check d_family;
    run_tracker d_run;
    std::vector<const gr_complex*> d_inputs; // the samples at hand, for each antenna
    std::vector<int64_t> d_lags;             // samples that each must pass over
    std::array<double, max_antennas> d_stated_rates{};
    warning_counter d_unlike_rates;
    std::vector<unread_items> d_unread;
    size_t d_held = 0; // samples that the receiver took and the block has not consumed
    bool d_is_flushed = true;
    tuning d_tuning;
    std::vector<output_queue> d_outputs;

    mutable std::mutex d_mutex; // guards the rest
    tuning d_wanted;
    receiver_statistics d_statistics;
};

} // namespace gr::otfs
