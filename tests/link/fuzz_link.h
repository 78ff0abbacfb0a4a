// SPDX-License-Identifier: GPL-3.0-or-later
// Any bytes into an end of the link that is paired and has packets under way.
#pragma once

#include "link/link_protocol.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::otfs::test {

//! The session of the end under test. Its peer's is the next number.
constexpr uint32_t fuzzed_session = 0xFFFFFFF0;

//! Each step is a byte of time, one of SNR, one of size, and a frame of that size.
inline void fuzz_link(const uint8_t* data, size_t size)
{
    static const link_protocol fresh(modem_config("low_latency"), {}, fuzzed_session);
    static const link_protocol taking_turns = [] {
        modem_config modem;
        modem.air_format = 2;
        return link_protocol(modem, { 0, {}, {}, 10, true }, fuzzed_session);
    }();
    const bool is_half_duplex = size % 2 == 1;
    link_protocol end = is_half_duplex ? taking_turns : fresh;
    link_frame greeting;
    if (is_half_duplex) {
        greeting.layout = 2;
        greeting.turn = link_turn();
    }
    greeting.source = fuzzed_session + 1;
    greeting.destination = fuzzed_session;
    const std::vector<uint8_t> header = pack_link_frame(greeting);
    end.receive(header.data(), header.size(), { 20 }, 0);

    for (double now = 0; size > 3;) {
        now += data[0] * data[0] * 1e-4;
        const size_t given = std::min<size_t>(data[2], size - 3);
        // A copy of the exact size, so that ASan sees any read past its end.
        std::vector<uint8_t> frame(data + 3, data + 3 + given);
        if (data[0] % 4 != 0) { // chance would rarely get past the mark and the sessions
            std::copy_n(header.begin(), std::min<size_t>(given, 12), frame.begin());
        }
        const double snr_db = data[1] == 0 ? NAN : data[1] - 100.0;
        for (const auto& packet :
             end.receive(frame.data(),
                         frame.size(),
                         { snr_db, 0, 0, path_spread{ snr_db, snr_db } },
                         now)) {
            if (packet.empty() || packet.size() > link_config::max_packet_bytes) {
                throw std::logic_error("a packet has an impossible size");
            }
        }
        end.send(std::vector<uint8_t>(data + 2, data + 3 + given), now);
        while (const std::optional<link_burst> burst = end.poll(now)) {
            if (!parse_link_frame(burst->bytes.data(), burst->bytes.size())) {
                throw std::logic_error("the link sent a frame that it would refuse");
            }
        }
        if (!(end.next_poll(now) > now)) {
            throw std::logic_error("the link would spin");
        }
        data += 3 + given;
        size -= 3 + given;
    }
}

} // namespace gr::otfs::test
