// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/burst_framer.h"
#include "blocks/held_output.h"
#include "blocks/input_state.h"
#include "blocks/warning_counter.h"
#include "modem/format/pattern_bursts.h"
#include "packet/packet_queue.h"

#include <condition_variable>
#include <gnuradio/otfs/burst_transmitter.h>
#include <gnuradio/otfs/packet_source.h>
#include <mutex>

namespace gr::otfs {

//! The queue, the stream's end and the radio's tags. A block adds make_burst().
class packet_source_impl : virtual public packet_source
{
public:
    bool send(const std::vector<uint8_t>& packet, double timeout_s) override;
    void send_pattern(std::optional<uint64_t> bursts) override;
    void finish() override;
    void set_qam(int qam) override;
    void set_code_rate(const std::string& code_rate) override;
    uint64_t sent_packets() const override { return d_sent_packets; }
    uint64_t dropped_packets() const override { return d_dropped.count(); }
    uint64_t sent_frames() const override { return d_sent_frames; }
    uint64_t sent_samples() const { return d_sent_samples; }

    void post(pmt::pmt_t port, pmt::pmt_t message) override;
    bool start() override;
    bool stop() override;
    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    packet_source_impl(const modem_config& modem, const transmitter_config& config);

    //! Applies `edit` to the settings, unless that makes them invalid.
    void change(const std::function<void(transmitter_config&)>& edit);
    const modem_config& modem() const { return d_modem; }

    //! The burst's first sample will be the next that the block writes.
    virtual void make_burst(const transmitter_config& config,
                            uint32_t sequence,
                            const std::vector<uint8_t>& frame,
                            std::vector<gr_complex>& burst) = 0;
    //! Tags a burst that was just made, and may put samples before it.
    virtual void open_burst(const transmitter_config& config,
                            const burst_framer::tag_list& requests,
                            std::vector<gr_complex>& burst);
    //! Is told the offset of each burst's last sample, before that is written.
    virtual void end_burst(uint64_t /*offset*/) {}
    //! Waits until then for a packet that asks for no time or frequency of its own.
    bool next_follows(std::chrono::steady_clock::time_point latest);
    //! In start(): returns whether the burst under way goes on, or is dropped.
    virtual bool resume(bool /*is_new_run*/) { return false; }

private:
    enum class stream_state { open, finishing, ended };
    using clock = std::chrono::steady_clock;

    void take_pdu(const pmt::pmt_t& pdu);
    bool is_full(size_t bytes) const;
    bool owes_pattern() const;
    void wake();
    bool begin_burst();

    const pmt::pmt_t d_port = pmt::intern("pdus");
    const pmt::pmt_t d_done_port = pmt::intern("system");
    const modem_config d_modem;
    std::vector<uint8_t> d_frame;
    pattern_bursts d_pattern;
    held_output d_burst;
    run_tracker d_run;
    std::atomic<uint64_t> d_sent_packets{ 0 };
    std::atomic<uint64_t> d_sent_frames{ 0 };
    std::atomic<uint64_t> d_sent_samples{ 0 };
    warning_counter d_dropped;

    std::mutex d_mutex; // guards the rest
    std::condition_variable d_room;
    transmitter_config d_config;
    size_t d_frame_bytes = 0;
    packet_queue d_queue;
    std::optional<uint64_t> d_pattern_bursts = 0; // to come; nothing for no end
    stream_state d_state = stream_state::open;
    bool d_state_is_of_last_run = false;
    bool d_has_started = false;
    gr::block_detail_sptr d_running;
    clock::time_point d_last_progress = clock::now(); // a stop, or a packet taken
};

} // namespace gr::otfs
