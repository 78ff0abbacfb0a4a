// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dictionary.h"
#include "blocks/ports.h"
#include "blocks/receiver_impl.h"
#include "blocks/tag_keys.h"
#include "dsp/checks.h"
#include "packet/stream_reader.h"

#include <gnuradio/otfs/stream_receiver.h>

namespace gr::otfs {

class stream_receiver_impl : public stream_receiver, public receiver_impl
{
public:
    stream_receiver_impl(const modem_config& modem,
                         const receiver_config& config,
                         bool fill_losses,
                         const std::string& length_tag_key)
        : gr::block("otfs_stream_receiver",
                    antenna_ports(config.antennas),
                    gr::io_signature::makev(1, 2, { 1, sizeof(gr_complex) })),
          receiver_impl(modem, config, { 1, sizeof(gr_complex) }),
          d_fills(fill_losses),
          d_length_key(length_tag_key.empty() ? nullptr : pmt::intern(length_tag_key)),
          d_reader([this](uint64_t lost,
                          const std::vector<uint8_t>& packet) { give(lost, packet); },
                   [this](uint64_t offset) {
                       d_broken.report(*d_logger,
                                       text("a stream broke off after ",
                                            offset,
                                            " bytes; its end did not arrive"));
                   })
    {
    }

    void set_iq_rate(std::optional<double> iq_rate) override
    {
        receiver_impl::set_iq_rate(iq_rate);
    }

    void set_iq_offset(std::optional<double> iq_offset) override
    {
        receiver_impl::set_iq_offset(iq_offset);
    }

    pmt::pmt_t statistics() const override { return receiver_impl::statistics(); }

    bool check_topology(int inputs, int outputs) override
    {
        d_was_short = is_stopped_short() && !d_reader.is_reading(); // before it reclaims
        return receiver_impl::check_topology(inputs, outputs);
    }

    bool start() override
    {
        if (d_runs.is_new(*this) && d_was_short) {
            d_broken.report(*d_logger, "the last run stopped before a stream had left");
        }
        set_stop({});
        return receiver_impl::start();
    }

    // lock() calls this too, so a stream under way is not given up.
    bool stop() override
    {
        const bool result = receiver_impl::stop();
        set_stop({ detail()->output(0), d_reader.is_reading() || !output(0).is_empty() });
        return result;
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int result =
            receiver_impl::general_work(noutput_items, available, inputs, outputs);
        // A stream's last bytes leave after its last burst's status.
        if (const uint64_t bytes = output(0).given_items();
            !d_reader.is_reading() && output(0).is_empty() &&
            std::exchange(d_announced, bytes) != bytes) {
            message_port_pub(pmt::intern("status"), statistics());
        }
        return result;
    }

private:
    struct stop_state {
        gr::buffer_sptr buffer; // null while it runs
        bool has_more;          // of a stream, to come or to give
    };

    void set_stop(stop_state state)
    {
        const std::lock_guard lock(d_stop_mutex);
        d_stop = std::move(state);
    }

    //! The output's readers may go on after this block, so it looks only when asked.
    bool is_stopped_short() const
    {
        const std::lock_guard lock(d_stop_mutex);
        return d_stop.has_more || (d_stop.buffer && unread_in(*d_stop.buffer) > 0);
    }

    // Joining a stream that has run for days must not fill a disk with zeros.
    static constexpr uint64_t most_filled_bytes = uint64_t{ 1 } << 32U;

    pmt::pmt_t report(const receiver_statistics& statistics) const override
    {
        return with_entries(
            receiver_impl::report(statistics),
            { { "bytes", pmt::from_uint64(output(0).given_items()) },
              { "lost_bytes", pmt::from_uint64(d_lost_bytes) },
              { "broken_streams",
                pmt::from_uint64(d_broken.count() + (is_stopped_short() ? 1 : 0)) },
              { "foreign_packets", pmt::from_uint64(d_foreign.count()) } });
    }

    void take_packet(const packet& whole, const pmt::pmt_t& /*details*/) override
    {
        if (!d_reader.read(whole.data)) {
            d_foreign.report(*d_logger,
                             "ignored a packet that is not part of a byte stream of "
                             "version 1; the other end must be a stream transmitter");
        }
    }

    void end_stream() override
    {
        receiver_impl::end_stream();
        d_reader.finish();
        d_untagged = 0;
        d_packet_bytes = 0;
    }

    void give(uint64_t lost, const std::vector<uint8_t>& packet)
    {
        d_packet_bytes = packet.empty() ? d_packet_bytes : packet.size();
        if (lost > 0) {
            const bool is_too_long = d_fills && lost > most_filled_bytes;
            d_lost_bytes += lost;
            d_untagged += lost;
            d_losses.report(*d_logger,
                            text("lost ",
                                 lost,
                                 " bytes of the stream",
                                 is_too_long ? ", which is too many to fill" : ""));
            if (d_fills && !is_too_long) {
                fill(lost);
            }
        }
        if (!packet.empty()) {
            tag_next(packet.size());
            output(0).add(packet.data(), packet.size());
        }
    }

    //! In packets of the size that the stream has, since later blocks have room for
    //! those.
    void fill(uint64_t lost)
    {
        const uint64_t size = d_packet_bytes > 0 ? std::min(d_packet_bytes, lost) : lost;
        const auto add = [&](uint64_t count, uint64_t times) {
            if (count > 0 && times > 0) {
                tag_next(count);
                output(0).add_zeros(count, times);
            }
        };
        add(size, 1); // alone, as it has the loss's tag
        add(size, lost / size - 1);
        add(lost % size, 1);
    }

    void tag_next(uint64_t packet_bytes)
    {
        if (d_untagged > 0) {
            output(0).tag(pmt::intern(tag_keys::lost_bytes),
                          pmt::from_uint64(std::exchange(d_untagged, 0)));
        }
        if (d_length_key) {
            output(0).tag(d_length_key, pmt::from_long(static_cast<long>(packet_bytes)));
        }
    }

    const bool d_fills;
    const pmt::pmt_t d_length_key; // null for none
    stream_reader d_reader;
    uint64_t d_untagged = 0;     // lost bytes whose tag waits for a byte to carry it
    uint64_t d_packet_bytes = 0; // of the last packet
    std::atomic<uint64_t> d_lost_bytes{ 0 };
    warning_counter d_losses;
    warning_counter d_broken;
    warning_counter d_foreign;
    uint64_t d_announced = 0; // bytes, at the last stream's end
    run_tracker d_runs;
    bool d_was_short = false;
    mutable std::mutex d_stop_mutex;
    stop_state d_stop{};
};

stream_receiver::sptr stream_receiver::make(const modem_config& modem,
                                            const receiver_config& config,
                                            bool fill_losses,
                                            const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<stream_receiver_impl>(
        modem, config, fill_losses, length_tag_key);
}

} // namespace gr::otfs
