// SPDX-License-Identifier: GPL-3.0-or-later
// Packets to and from the bytes of frames. A record is a packet's number, its bytes and a
// CRC-32; a frame holds fragments of records, each behind flags and a length.
#pragma once

#include "packet/loss_counter.h"

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

namespace gr::otfs {

constexpr size_t max_packet_bytes = 65536;
//! Frames count their sequence numbers in 24 bits.
constexpr uint32_t sequence_mask = 0xFFFFFF;
//! The flags and length before each fragment.
constexpr size_t fragment_overhead_bytes = 4;
//! What a packet in one fragment costs beyond its bytes.
constexpr size_t packet_overhead_bytes = 12;

class packet_writer
{
public:
    //! Whether part of a packet is still to be written.
    bool is_busy() const { return bytes_left() > 0; }
    size_t bytes_left() const { return d_record.size() - d_written; }
    //! Takes the next packet. Only when not busy.
    void begin(const std::vector<uint8_t>& packet);
    //! Writes a fragment into `room` bytes and returns its size: 0 if none fits.
    size_t write(uint8_t* out, size_t room);

private:
    std::vector<uint8_t> d_record;
    size_t d_written = 0;
    uint32_t d_number = 0;
};

//! Keeps the packets of a few transmitters apart by their frames' sequence numbers.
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
    uint64_t missed() const { return d_losses.missed(); }

private:
    using record = std::vector<uint8_t>;

    struct unfinished_record {
        record bytes;
        uint32_t next_sequence;
    };

    record resume(uint32_t sequence, const uint8_t* bytes, size_t size, bool is_last);
    void finish(const record& whole, const handler& deliver);

    std::vector<unfinished_record> d_unfinished; // the newest first
    uint64_t d_delivered = 0;
    loss_counter d_losses;
};

} // namespace gr::otfs
