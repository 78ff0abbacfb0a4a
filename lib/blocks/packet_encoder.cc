// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dictionary.h"
#include "blocks/frame_block_impl.h"
#include "frame/checks.h"
#include "link/packets.h"
#include "link/payload.h"

#include <condition_variable>
#include <deque>
#include <gnuradio/block_detail.h>
#include <gnuradio/otfs/packet_encoder.h>
#include <mutex>

namespace gr::otfs {

class packet_encoder_impl : public packet_encoder
{
public:
    packet_encoder_impl(const modem_config& modem, const payload_mode& mode)
        : gr::block("otfs_packet_encoder",
                    gr::io_signature::make(0, 0, 0),
                    ports<gr_complex>()),
          d_builder(modem, mode),
          d_mode(mode),
          d_frame_bytes(d_builder.frame_bytes())
    {
        set_output_multiple(static_cast<int>(d_builder.layout().symbols));
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& pdu) { take_pdu(pdu); });
        // The stock handler lets the scheduler end the block with packets still queued.
        set_msg_handler(pmt::intern("system"), [this](const pmt::pmt_t&) { finish(); });
    }

    bool send(const std::vector<uint8_t>& packet, double timeout_s) override
    {
        require_packet_size(packet.size());
        const std::chrono::duration<double> timeout(
            in_range("timeout_s", timeout_s, 0.0, 1e9));
        std::unique_lock lock(d_mutex);
        const auto has_room = [this] {
            return d_queued_bytes < 4 * d_frame_bytes &&
                   d_queue.size() < max_queued_packets;
        };
        if (!d_room.wait_for(lock, timeout, has_room)) {
            return false;
        }
        if (d_is_finishing || d_has_ended) {
            throw std::runtime_error(
                "send() came after finish(); start the flowgraph again first");
        }
        d_queued_bytes += packet.size();
        d_queue.push_back({ packet, pmt::PMT_NIL });
        wake();
        return true;
    }

    void finish() override
    {
        const std::lock_guard lock(d_mutex);
        d_is_finishing = true;
        wake();
    }

    void set_qam(int qam) override
    {
        const std::lock_guard lock(d_mutex);
        change_mode({ qam, d_mode.code_rate });
    }

    void set_code_rate(const std::string& code_rate) override
    {
        const std::lock_guard lock(d_mutex);
        change_mode({ d_mode.qam, code_rate });
    }

    uint64_t sent_packets() const override { return d_sent_packets; }
    uint64_t dropped_packets() const override { return d_dropped.count(); }
    uint64_t sent_frames() const override { return d_sent_frames; }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_running = detail();
        d_has_ended = false;
        return true;
    }

    bool stop() override
    {
        const std::lock_guard lock(d_mutex);
        d_running.reset();
        return true;
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& /*available*/,
                     gr_vector_const_void_star& /*inputs*/,
                     gr_vector_void_star& outputs) override
    {
        const bool has_messages = !empty_p(d_port);
        std::unique_lock lock(d_mutex);
        if (d_queue.empty() && !d_writer.is_busy()) {
            d_has_ended = !has_messages && std::exchange(d_is_finishing, false);
            return d_has_ended ? WORK_DONE : 0;
        }
        if (!(d_mode == d_builder.mode())) {
            d_builder.set_mode(d_mode);
        }
        fill_frame();
        lock.unlock();
        d_room.notify_all();
        d_builder.build(
            d_sent_frames++, d_bytes.data(), static_cast<gr_complex*>(outputs[0]));
        return output_multiple();
    }

private:
    struct queued_packet {
        std::vector<uint8_t> bytes;
        pmt::pmt_t tx_time;
    };

    static void require_packet_size(size_t bytes)
    {
        in_range<size_t>(
            "the packet's size in bytes", bytes, 1, modem_config::max_packet_bytes);
    }

    void change_mode(const payload_mode& mode)
    {
        d_frame_bytes =
            frame_code(d_builder.layout().modem.frame(mode.qam), mode.code_rate)
                .info_bits() /
            8;
        d_mode = mode;
    }

    //! A source that returned nothing sleeps until a message comes.
    void wake()
    {
        if (d_running) {
            d_running->d_tpb.notify_msg();
        }
    }

    void take_pdu(const pmt::pmt_t& pdu)
    {
        try {
            if (!pmt::is_pair(pdu) || !is_dictionary(pmt::car(pdu)) ||
                !pmt::is_uniform_vector(pmt::cdr(pdu))) {
                refuse("it is not a PDU: a pair of a dictionary and a uniform vector");
            }
            size_t size = 0;
            const auto* bytes = static_cast<const uint8_t*>(
                pmt::uniform_vector_elements(pmt::cdr(pdu), size));
            require_packet_size(size);
            pmt::pmt_t time = entry(pmt::car(pdu), "tx_time");
            if (is_radio_time(time)) {
                time = pmt::make_tuple(
                    pmt::from_uint64(pmt::to_uint64(pmt::tuple_ref(time, 0))),
                    pmt::tuple_ref(time, 1));
            } else if (!pmt::is_null(time)) {
                refuse("its tx_time is not a tuple of whole seconds and a fraction");
            }
            const std::lock_guard lock(d_mutex);
            if (d_queued_bytes + size > max_queued_bytes ||
                d_queue.size() >= max_queued_packets) {
                refuse("the queue is full; PDUs come faster than the link carries them");
            }
            d_queued_bytes += size;
            d_queue.push_back({ { bytes, bytes + size }, time });
        } catch (const std::exception& fault) {
            d_dropped.report(*d_logger, text("dropped a message: ", fault.what()));
        }
    }

    void fill_frame()
    {
        d_bytes.assign(d_builder.frame_bytes(), 0);
        for (size_t used = 0; d_writer.is_busy() || begin_packet(used);) {
            used += d_writer.write(d_bytes.data() + used, d_bytes.size() - used);
            if (d_writer.is_busy()) {
                return;
            }
            ++d_sent_packets;
        }
    }

    //! Returns whether another packet may start `used` bytes into the frame.
    bool begin_packet(size_t used)
    {
        if (d_queue.empty()) {
            return false;
        }
        const queued_packet& next = d_queue.front();
        if (!pmt::is_null(next.tx_time)) {
            if (used > 0) {
                return false;
            }
            add_item_tag(
                0, nitems_written(0), pmt::intern("tx_time"), next.tx_time, alias_pmt());
        }
        d_writer.begin(next.bytes);
        d_queued_bytes -= next.bytes.size();
        d_queue.pop_front();
        return true;
    }

    const pmt::pmt_t d_port = pmt::intern("pdus");
    burst_builder d_builder;
    packet_writer d_writer;
    std::vector<uint8_t> d_bytes;
    std::atomic<uint64_t> d_sent_packets{ 0 };
    std::atomic<uint64_t> d_sent_frames{ 0 };
    warning_counter d_dropped;

    std::mutex d_mutex; // guards the rest
    std::condition_variable d_room;
    payload_mode d_mode;
    size_t d_frame_bytes;
    std::deque<queued_packet> d_queue;
    size_t d_queued_bytes = 0;
    bool d_is_finishing = false;
    bool d_has_ended = false;
    gr::block_detail_sptr d_running;
};

packet_encoder::sptr
packet_encoder::make(const modem_config& modem, int qam, const std::string& code_rate)
{
    return gnuradio::make_block_sptr<packet_encoder_impl>(modem,
                                                          payload_mode{ qam, code_rate });
}

} // namespace gr::otfs
