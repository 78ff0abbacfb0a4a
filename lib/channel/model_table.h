// SPDX-License-Identifier: GPL-3.0-or-later
// The delays and powers of the channel models.
#pragma once

#include <gnuradio/otfs/channel_config.h>

namespace gr::otfs {

constexpr double speed_of_light = 299792458; // m/s

enum class model_kind {
    fixed,           //!< its paths or its measurement are given
    lte_taps,        //!< with one Doppler shift a tap by default, as in OTFS papers
    taps,            //!< with the classical spectrum by default
    normalised_taps, //!< the same, with delays in units of the delay spread
    train,
    train_sfn,
    satellite,
};

struct channel_model {
    const char* name;
    model_kind kind;
    std::vector<channel_config::tap> taps{};

    bool has_trajectory() const { return kind >= model_kind::train; }
    bool fades() const { return kind != model_kind::fixed && !has_trajectory(); }
};

//! Refuses a name that is not a model's.
const channel_model& model_named(const std::string& name);

} // namespace gr::otfs
