// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/checks.h"
#include "fec/code_rate.h"

#include <gnuradio/otfs/link_config.h>
#include <gnuradio/otfs/modem_config.h>

namespace gr::otfs {

void require_valid(const link_config& config)
{
    in_range("link_id", config.link_id, 0, 65535);
    in_range("retries", config.retries, 0, 100);
    in_range("station", config.station.value_or(1), 1, 65535);
    in_range("peer", config.peer.value_or(1), 1, 65535);
    if (config.peer && config.peer == config.station) {
        refuse("peer is ", *config.peer, "; it must differ from this end's own station");
    }
    if (config.qam) {
        modem_config().frame(*config.qam);
    }
    if (config.code_rate) {
        parse_packet_rate(*config.code_rate, 2, "code_rate");
    }
}

} // namespace gr::otfs
