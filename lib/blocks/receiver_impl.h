// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/input_state.h"
#include "blocks/output_queue.h"
#include "blocks/packet_sink_impl.h"
#include "blocks/radio_tags.h"
#include "blocks/unread_items.h"

#include <gnuradio/otfs/receiver.h>

namespace gr::otfs {

//! The receiver block. A block that derives from it may put outputs before the symbols.
class receiver_impl : public receiver, public packet_sink_impl
{
public:
    receiver_impl(const modem_config& modem,
                  const receiver_config& config,
                  const std::vector<size_t>& earlier_item_bytes = {});

    void set_iq_rate(std::optional<double> iq_rate) override;
    void set_iq_offset(std::optional<double> iq_offset) override;
    pmt::pmt_t statistics() const override;

    bool check_topology(int inputs, int outputs) override;
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    output_queue& output(size_t port) { return d_outputs[port]; }

    //! What statistics() and the port `status` give. It is called on any thread.
    virtual pmt::pmt_t report(const receiver_statistics& statistics) const;
    //! Is called when the input has ended, and before each new run.
    virtual void end_stream();

private:
    //! The rate and the offset.
    using tuning = std::pair<std::optional<double>, std::optional<double>>;

    void listen(bool with_symbols);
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

    const modem_config d_modem;
    const bool d_low_delay;
    burst_receiver d_receiver;
    radio_clock d_clock;
    warning_counter d_gaps;
    run_tracker d_run;
    std::vector<const gr_complex*> d_inputs; // the samples at hand, for each antenna
    std::vector<int64_t> d_lags;             // samples that each must pass over
    std::array<double, max_antennas> d_stated_rates{};
    warning_counter d_unlike_rates;
    std::vector<unread_items> d_unread;
    size_t d_held = 0; // samples that the receiver took and the block has not consumed
    bool d_is_flushed = true;
    tuning d_tuning;
    std::vector<output_queue> d_outputs; // the symbols last

    mutable std::mutex d_mutex; // guards the rest
    tuning d_wanted;
    receiver_statistics d_statistics;
};

} // namespace gr::otfs
