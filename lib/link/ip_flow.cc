// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/ip_flow.h"

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

namespace gr::otfs {

std::optional<uint32_t> ip_flow(const std::vector<uint8_t>& packet)
{
    using boost::endian::load_big_u16;
    constexpr size_t ipv4_header = 20;
    constexpr size_t ipv6_header = 40;
    constexpr uint8_t tcp = 6;
    constexpr uint8_t ipv6_fragment = 44;
    constexpr size_t port_bytes = 4;

    const size_t size = packet.size();
    boost::crc_32_type hash;
    uint8_t protocol = 0;
    size_t header = 0;
    bool is_fragment = false;
    if (size >= ipv4_header && packet[0] >> 4U == 4 && load_big_u16(&packet[2]) == size) {
        hash.process_bytes(&packet[12], 8);
        protocol = packet[9];
        header = size_t{ 4 } * (packet[0] & 0x0FU);
        is_fragment = (load_big_u16(&packet[6]) & 0x3FFFU) != 0;
    } else if (size >= ipv6_header && packet[0] >> 4U == 6 &&
               load_big_u16(&packet[4]) == size - ipv6_header) {
        hash.process_bytes(&packet[8], 32);
        header = ipv6_header;
        is_fragment = packet[6] == ipv6_fragment && size > header;
        protocol = packet[is_fragment ? header : 6];
    } else {
        return {};
    }
    hash.process_byte(protocol);
    if (protocol == tcp && !is_fragment && size >= header + port_bytes) {
        hash.process_bytes(&packet[header], port_bytes);
    }
    return hash.checksum();
}

} // namespace gr::otfs
