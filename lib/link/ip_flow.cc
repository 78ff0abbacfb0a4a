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
    // Offsets of the headers' fields (RFC 791 and RFC 8200).
    constexpr size_t ipv4_length_at = 2;
    constexpr size_t ipv4_fragment_at = 6;
    constexpr size_t ipv4_protocol_at = 9;
    constexpr size_t ipv4_addresses_at = 12;
    constexpr size_t ipv6_length_at = 4;
    constexpr size_t ipv6_next_header_at = 6;
    constexpr size_t ipv6_addresses_at = 8;
    constexpr unsigned fragment_mask = 0x3FFF; // "more fragments" and the offset

    const size_t size = packet.size();
    boost::crc_32_type hash;
    uint8_t protocol = 0;
    size_t header = 0;
    bool is_fragment = false;
    if (size >= ipv4_header && packet[0] >> 4U == 4 &&
        load_big_u16(&packet[ipv4_length_at]) == size) {
        hash.process_bytes(&packet[ipv4_addresses_at], ipv4_header - ipv4_addresses_at);
        protocol = packet[ipv4_protocol_at];
        header = size_t{ 4 } * (packet[0] & 0x0FU);
        is_fragment = (load_big_u16(&packet[ipv4_fragment_at]) & fragment_mask) != 0;
    } else if (size >= ipv6_header && packet[0] >> 4U == 6 &&
               load_big_u16(&packet[ipv6_length_at]) == size - ipv6_header) {
        hash.process_bytes(&packet[ipv6_addresses_at], ipv6_header - ipv6_addresses_at);
        header = ipv6_header;
        is_fragment = packet[ipv6_next_header_at] == ipv6_fragment && size > header;
        protocol = packet[is_fragment ? header : ipv6_next_header_at];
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
