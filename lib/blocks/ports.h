// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/io_signature.h>

namespace gr::otfs {

template <class Item>
gr::io_signature::sptr ports(int least = 1, int most = 1)
{
    return gr::io_signature::make(least, most, sizeof(Item));
}

inline gr::io_signature::sptr no_ports() { return gr::io_signature::make(0, 0, 0); }

} // namespace gr::otfs
