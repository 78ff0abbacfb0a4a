// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/link_config.h>
#include <gnuradio/otfs/modem_config.h>

namespace gr::otfs {

//! In air format 2. Dropouts would cost longer ones more, and their heads shorter ones.
constexpr size_t full_link_burst_symbols = 20000;

struct link_mode {
    int qam;
    std::string code_rate;
    double threshold_db; //!< the SNR from which most bursts decode in white noise
    size_t room;         //!< bytes for segments in a full burst, roughly so in format 2
};

/*!
 * The modes that `config` allows, from the most robust up. Each carries more than the one
 * before, and needs more SNR.
 *
 * \throws std::invalid_argument if there is none.
 */
std::vector<link_mode> link_modes(const modem_config& modem, const link_config& config);

} // namespace gr::otfs
