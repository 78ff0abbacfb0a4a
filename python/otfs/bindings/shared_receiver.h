// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <gnuradio/otfs/burst_receiver.h>

namespace gr::otfs::bindings {

struct shared_receiver : shared<burst_receiver> {
    using maker = std::function<burst_receiver(const receiver_config& config)>;

    shared_receiver(maker make_one,
                    const receiver_config& wanted,
                    std::optional<int> antennas)
        : shared(make_one(with_antennas(wanted, antennas.value_or(1)))),
          make(std::move(make_one))
    {
        if (!antennas) {
            open_config = wanted;
        }
    }

    static receiver_config with_antennas(receiver_config config, int antennas)
    {
        config.antennas = antennas;
        return config;
    }

    //! Runs a call that changes it, which its own burst handler must not make.
    template <class Work>
    auto change(Work work)
    {
        const auto turn = lock();
        if (is_in_handler) {
            throw std::runtime_error("a burst handler may call statistics(), and nothing "
                                     "else of its receiver");
        }
        return work(inner);
    }

    template <class Work>
    auto run(Work work)
    {
        return change([&](burst_receiver& receiver) {
            return without_gil([&] { return work(receiver); });
        });
    }

    //! The first samples settle the number of antennas, if it was not given.
    void settle_antennas(int antennas)
    {
        if (open_config && antennas > 1) {
            change([&](burst_receiver& receiver) {
                receiver = make(with_antennas(*open_config, antennas));
                receiver.set_burst_handler(handler, true);
                receiver.set_record_handler(record_handler);
            });
        }
        open_config.reset();
    }

    maker make;
    std::optional<receiver_config> open_config;
    std::function<void(const received_burst&)> handler;
    std::function<void(const burst_record&)> record_handler;
    bool is_in_handler = false;
    std::vector<packet> undelivered; // of a push() that raised
};

//! From None, or the frames that were sent.
std::vector<std::vector<gr_complex>> reference_of(const air_config& air,
                                                  const py::object& value);

//! In pieces, so that Ctrl-C is heard and another number type needs no whole copy.
std::vector<packet>
push_samples(shared_receiver& self, const py::object& samples, bool wait);

} // namespace gr::otfs::bindings
