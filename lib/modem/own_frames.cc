// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/frame_collector.h"
#include "modem/frame_transmitter.h"

#include <gnuradio/otfs/own_frames.h>

namespace gr::otfs {

std::vector<gr_complex>
transmit_frames(const air_config& air,
                const std::vector<std::vector<gr_complex>>& frames,
                const transmitter_config& config)
{
    frame_transmitter transmitter(air, config);
    std::vector<gr_complex> out;
    for (uint32_t number = 0; number < frames.size(); ++number) {
        require_frame_fits(air, frames[number], text("frames[", number, "]"));
        const std::vector<gr_complex>& burst =
            transmitter.modulate(number, frames[number].data());
        out.reserve(frames.size() * burst.size());
        out.insert(out.end(), burst.begin(), burst.end());
    }
    return out;
}

std::vector<received_frame>
receive_frames(const air_config& air,
               const std::vector<std::vector<gr_complex>>& antennas,
               const std::vector<std::vector<gr_complex>>& reference,
               const receiver_config& config)
{
    const std::vector<const gr_complex*> streams = streams_of(antennas);
    receiver_config own = config;
    own.antennas = static_cast<int>(streams.size());
    burst_receiver receiver(air, reference, own);
    frame_collector collector;
    receiver.set_burst_handler(std::ref(collector));
    receiver.push(streams, antennas.front().size());
    receiver.flush();
    return collector.finish(receiver.statistics());
}

} // namespace gr::otfs
