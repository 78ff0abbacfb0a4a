// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dictionary.h"
#include "blocks/pdu.h"
#include "blocks/ports.h"
#include "blocks/warning_counter.h"
#include "link/link_protocol.h"

#include <chrono>
#include <condition_variable>
#include <gnuradio/otfs/link_layer.h>
#include <mutex>
#include <thread>

namespace gr::otfs {
namespace {

constexpr double status_period_s = 0.25;

pmt::pmt_t link_report(const link_status& status)
{
    const auto count = [](uint64_t value) { return pmt::from_uint64(value); };
    pmt::pmt_t report =
        dictionary({ { "up", pmt::from_bool(status.up) },
                     { "qam", pmt::from_long(status.qam) },
                     { "code_rate", pmt::intern(status.code_rate) },
                     { "tx_goodput_bps", pmt::from_double(status.tx_goodput_bps) },
                     { "rx_goodput_bps", pmt::from_double(status.rx_goodput_bps) },
                     { "sent_packets", count(status.sent_packets) },
                     { "sent_bytes", count(status.sent_bytes) },
                     { "received_packets", count(status.received_packets) },
                     { "received_bytes", count(status.received_bytes) },
                     { "queued_packets", count(status.queued_packets) },
                     { "dropped_packets", count(status.dropped_packets) },
                     { "abandoned_packets", count(status.abandoned_packets) },
                     { "missed_packets", count(status.missed_packets) },
                     { "sent_bursts", count(status.sent_bursts) },
                     { "lost_bursts", count(status.lost_bursts) },
                     { "retries", count(status.retries) },
                     { "own_bursts", count(status.own_bursts) },
                     { "foreign_bursts", count(status.foreign_bursts) },
                     { "mismatched_bursts", count(status.mismatched_bursts) },
                     { "station", pmt::from_long(status.station) },
                     { "takeovers", count(status.takeovers) },
                     { "pairings", count(status.pairings) } });
    for (const auto& [key, value] :
         { std::pair("peer", status.peer),
           std::pair("other_station", status.other_station) }) {
        if (value) {
            report = with_entries(report, { { key, pmt::from_long(*value) } });
        }
    }
    return with_numbers(report,
                        { { "round_trip_s", status.round_trip_s },
                          { "snr_db", status.snr_db },
                          { "peer_snr_db", status.peer_snr_db },
                          { "lateness_s", status.lateness_s },
                          { "max_delay_s", status.max_delay_s },
                          { "max_doppler_hz", status.max_doppler_hz } });
}

link_reception reception_in(const pmt::pmt_t& metadata, double symbol_rate)
{
    const auto real = [&](const char* key) {
        const pmt::pmt_t value = entry(metadata, key);
        return pmt::is_real(value) ? std::optional(pmt::to_double(value)) : std::nullopt;
    };
    const auto count = [&](const char* key) {
        const pmt::pmt_t value = entry(metadata, key);
        return pmt::is_integer(value) ? pmt::to_long(value) : 0;
    };
    link_reception how{ real("snr_db"), count("iterations"), count("waiting_bursts") };
    if (const std::optional<double> span_s = real("delay_span_s")) {
        how.paths = { *span_s * symbol_rate,
                      real("doppler_spread_hz").value_or(0) / symbol_rate };
    }
    return how;
}

} // namespace

class link_layer_impl : public link_layer
{
public:
    link_layer_impl(const modem_config& modem, const link_config& config)
        : gr::block("otfs_link_layer", no_ports(), no_ports()),
          d_symbol_rate(modem.symbol_rate()),
          d_protocol(modem, config, std::random_device()())
    {
        for (const pmt::pmt_t& port : { d_send_port, d_from_modem_port }) {
            message_port_register_in(port);
            set_msg_handler(port,
                            [this, port](const pmt::pmt_t& pdu) { post(port, pdu); });
        }
        for (const pmt::pmt_t& port :
             { d_received_port, d_to_modem_port, d_status_port }) {
            message_port_register_out(port);
        }
    }

    ~link_layer_impl() override { stop_timer(); }

    void send(const std::vector<uint8_t>& packet) override
    {
        const std::lock_guard lock(d_mutex);
        const double time = now();
        d_protocol.send(packet, time);
        // A flood would otherwise wake the timer for each packet.
        if (d_protocol.next_poll(time) < d_wakes_at) {
            d_changed.notify_one();
        }
    }

    void set_packet_handler(std::function<void(const pmt::pmt_t&)> function) override
    {
        auto other =
            function ? std::make_shared<const handler>(std::move(function)) : nullptr;
        const std::lock_guard lock(d_mutex);
        d_handler.swap(other); // the old one ends after the lock does
    }

    pmt::pmt_t statistics() const override
    {
        const std::lock_guard lock(d_mutex);
        return link_report(d_protocol.status(now()));
    }

    // On the sender's thread, since the scheduler's own queue has no bound. The port
    // `system` is ignored: the end of a source of PDUs does not end the peer's packets.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        try {
            if (pmt::eq(port, d_send_port)) {
                send(pdu_bytes(message));
            } else if (pmt::eq(port, d_from_modem_port)) {
                receive(message);
            }
        } catch (const std::exception& fault) {
            d_faults.report(*d_logger, text("dropped a message: ", fault.what()));
        }
    }

    bool start() override
    {
        stop_timer();
        const std::lock_guard lock(d_mutex);
        d_is_running = true;
        d_timer = std::thread([this] { keep_time(); });
        return gr::block::start();
    }

    bool stop() override
    {
        stop_timer();
        return gr::block::stop();
    }

private:
    using clock = std::chrono::steady_clock;
    using seconds = std::chrono::duration<double>;
    using handler = std::function<void(const pmt::pmt_t&)>;

    double now() const { return seconds(clock::now() - d_made_at).count(); }

    void receive(const pmt::pmt_t& pdu)
    {
        const std::vector<uint8_t> bytes = pdu_bytes(pdu);
        const link_reception how = reception_in(pmt::car(pdu), d_symbol_rate);

        const std::lock_guard in_order(d_delivery_mutex);
        std::unique_lock lock(d_mutex);
        const auto packets = d_protocol.receive(bytes.data(), bytes.size(), how, now());
        const std::shared_ptr<const handler> function = d_handler;
        d_changed.notify_one();
        lock.unlock();
        for (const std::vector<uint8_t>& packet : packets) {
            const pmt::pmt_t whole =
                pmt::cons(pmt::make_dict(), pmt::init_u8vector(packet.size(), packet));
            message_port_pub(d_received_port, whole);
            try {
                if (function) {
                    (*function)(whole);
                }
            } catch (const std::exception& fault) {
                d_faults.report(*d_logger,
                                text("the packet handler failed: ", fault.what()));
            }
        }
    }

    void keep_time()
    {
        std::unique_lock lock(d_mutex);
        const auto publish = [&](const pmt::pmt_t& port, const pmt::pmt_t& message) {
            lock.unlock();
            message_port_pub(port, message);
            lock.lock();
        };
        for (double status_due = 0; d_is_running;) {
            const double time = now();
            if (const std::optional<link_burst> burst = d_protocol.poll(time)) {
                publish(d_to_modem_port, pdu_of(*burst));
            } else if (time >= status_due) {
                status_due = time + status_period_s;
                warn_of_drops(d_protocol.status(time));
                publish(d_status_port, link_report(d_protocol.status(time)));
            } else {
                d_wakes_at = std::min(d_protocol.next_poll(time), status_due);
                d_changed.wait_for(lock, seconds(d_wakes_at - now()));
            }
        }
    }

    static pmt::pmt_t pdu_of(const link_burst& burst)
    {
        const transmitter_config& own = burst.settings;
        return pmt::cons(
            with_numbers(dictionary({ { "tx_qam", pmt::from_long(own.qam) },
                                      { "tx_code_rate", pmt::intern(own.code_rate) } }),
                         { { "tx_max_delay_s", own.max_delay_s },
                           { "tx_max_doppler_hz", own.max_doppler_hz } }),
            pmt::init_u8vector(burst.bytes.size(), burst.bytes));
    }

    void warn_of_drops(const link_status& status)
    {
        if (std::exchange(d_dropped, status.dropped_packets) < status.dropped_packets) {
            d_drops.report(*d_logger,
                           "dropped packets that came faster than the link carries them");
        }
    }

    void stop_timer()
    {
        std::unique_lock lock(d_mutex);
        d_is_running = false;
        d_changed.notify_one();
        std::thread timer = std::move(d_timer);
        lock.unlock();
        if (timer.joinable()) {
            timer.join();
        }
    }

    const pmt::pmt_t d_send_port = pmt::intern("send");
    const pmt::pmt_t d_received_port = pmt::intern("received");
    const pmt::pmt_t d_to_modem_port = pmt::intern("to_modem");
    const pmt::pmt_t d_from_modem_port = pmt::intern("from_modem");
    const pmt::pmt_t d_status_port = pmt::intern("status");
    const clock::time_point d_made_at = clock::now();
    const double d_symbol_rate;
    warning_counter d_faults;
    warning_counter d_drops;
    std::mutex d_delivery_mutex; // taken before the next

    mutable std::mutex d_mutex; // guards the rest
    std::condition_variable d_changed;
    link_protocol d_protocol;
    std::shared_ptr<const handler> d_handler;
    double d_wakes_at = 0;
    uint64_t d_dropped = 0;
    bool d_is_running = false;
    std::thread d_timer;
};

link_layer::sptr link_layer::make(const modem_config& modem, const link_config& config)
{
    return gnuradio::make_block_sptr<link_layer_impl>(modem, config);
}

} // namespace gr::otfs
