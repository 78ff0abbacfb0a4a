// SPDX-License-Identifier: GPL-3.0-or-later
// Packets to and from the bytes of frames. A record is a packet's number, its bytes and a
// CRC-32; a frame holds fragments of records, each behind flags and a length.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

namespace gr::otfs {

//! What a packet in one fragment costs beyond its bytes.
constexpr size_t packet_overhead_bytes = 12;

class packet_writer
{
public:
    //! Whether part of a packet is still to be written.
    bool is_busy() const { return d_written < d_record.size(); }
    //! Takes the next packet. Only when not busy.
    void begin(const std::vector<uint8_t>& packet);
    //! Writes a fragment into `room` bytes and returns its size: 0 if none fits.
    size_t write(uint8_t* out, size_t room);

private:
    std::vector<uint8_t> d_record;
    size_t d_written = 0;
    uint32_t d_number = 0;
};

class packet_reader
{
public:
    using handler =
        std::function<void(uint32_t number, const uint8_t* bytes, size_t size)>;

    /*!
     * Hands over each packet that ends in this frame and is intact. Any bytes are safe.
     * `word_ok` has a flag for each of the equal runs that the frame's codewords carry.
     */
    void read(uint32_t sequence,
              const std::vector<uint8_t>& frame,
              const std::vector<uint8_t>& word_ok,
              const handler& deliver);

    uint64_t delivered() const { return d_delivered; }
    //! Numbers skipped between the packets delivered.
    uint64_t missed() const { return d_missed; }

private:
    void take_fragment(uint8_t flags,
                       const uint8_t* bytes,
                       size_t size,
                       const handler& deliver);

    std::vector<uint8_t> d_record;
    bool d_is_open = false;
    uint32_t d_next_sequence = 0;
    std::optional<uint32_t> d_next_number;
    uint64_t d_delivered = 0;
    uint64_t d_missed = 0;
};

} // namespace gr::otfs
