// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <gnuradio/otfs/link_layer.h>
#include <thread>

namespace gr::otfs {

/*!
 * Moves packets between a link and a TUN device for as long as it exists. Python could
 * not keep up with a flood of small ones. Exported for the bindings; not public.
 */
class OTFS_API packet_pump
{
public:
    //! The descriptor must not block, and must stay open until the link has stopped.
    packet_pump(link_layer::sptr link, int descriptor);
    ~packet_pump();
    packet_pump(const packet_pump&) = delete;
    packet_pump& operator=(const packet_pump&) = delete;

    //! By the kernel: anything but IP, and all while the interface is down.
    uint64_t refused_packets() const { return *d_refused; }

private:
    void read_packets(int descriptor);

    link_layer::sptr d_link;
    std::shared_ptr<std::atomic<uint64_t>> d_refused =
        std::make_shared<std::atomic<uint64_t>>(0);
    std::atomic<bool> d_is_closing{ false };
    std::thread d_reader;
};

} // namespace gr::otfs
