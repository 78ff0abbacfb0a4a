// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/packet_source.h>

namespace gr::otfs {

//! \brief Packs packets into bursts at the symbol rate: preamble, header, pilots,
//! payload.
class OTFS_API packet_encoder : virtual public packet_source
{
public:
    using sptr = std::shared_ptr<packet_encoder>;

    static sptr
    make(const modem_config& modem, int qam = 4, const std::string& code_rate = "1/2");
};

} // namespace gr::otfs
