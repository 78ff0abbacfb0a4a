// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/packet_pump.h"

#include <poll.h>
#include <unistd.h>

namespace gr::otfs {

packet_pump::packet_pump(link_layer::sptr link, int descriptor)
    : d_link(std::move(link)), d_reader([this, descriptor] { read_packets(descriptor); })
{
    d_link->set_packet_handler([descriptor, refused = d_refused](const pmt::pmt_t& pdu) {
        size_t size = 0;
        const uint8_t* const bytes = pmt::u8vector_elements(pmt::cdr(pdu), size);
        *refused += write(descriptor, bytes, size) < 0 ? 1 : 0;
    });
}

packet_pump::~packet_pump()
{
    d_link->set_packet_handler(nullptr);
    d_is_closing = true;
    d_reader.join();
}

void packet_pump::read_packets(int descriptor)
{
    constexpr int stop_check_ms = 50;
    // After a packet, so that a flood is read in batches and wakes this thread less.
    constexpr std::chrono::microseconds rest(300);
    std::vector<uint8_t> buffer(link_config::max_packet_bytes);
    while (!d_is_closing) {
        if (const ssize_t size = read(descriptor, buffer.data(), buffer.size());
            size > 0) {
            d_link->send({ buffer.data(), buffer.data() + size });
            continue;
        }
        std::this_thread::sleep_for(rest);
        pollfd wanted{ descriptor, POLLIN, 0 };
        if (poll(&wanted, 1, stop_check_ms) > 0 && (wanted.revents & POLLIN) == 0) {
            return; // the interface is gone, as its owner will notice
        }
    }
}

} // namespace gr::otfs
