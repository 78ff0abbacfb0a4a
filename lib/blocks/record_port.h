// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/guarded_handler.h"
#include "blocks/radio_tags.h"

#include <gnuradio/block.h>
#include <gnuradio/otfs/received_burst.h>

namespace gr::otfs {

//! A receiving block's port `records` and its handler. It gives each record its times.
class record_port
{
public:
    record_port(gr::block& owner, gr::logger& logger);

    //! For any thread.
    void set_handler(guarded_handler::function function)
    {
        d_handler.set(std::move(function));
    }
    bool is_wanted();

    //! Of a live radio: so many more samples have come by now.
    void note_arrival(size_t samples, double rate);
    void mark_gap() { d_has_gap = true; }
    void restart();
    void publish(const burst_record& record, const radio_clock& radio);

private:
    //! The computer's time of the input's first sample, as those from `first` on show it.
    struct epoch {
        uint64_t first;
        double unix_s;
    };

    //! A record's, in seconds.
    struct times {
        double input = 0;
        std::optional<double> radio;
        std::optional<double> computer;
    };

    times times_of(const burst_record& record, const pmt::pmt_t& rx_time) const;

    gr::block& d_owner;
    gr::logger& d_logger;
    const pmt::pmt_t d_port = pmt::intern("records");
    std::deque<epoch> d_epochs; // the newest first
    uint64_t d_samples = 0;
    bool d_has_gap = false;
    times d_last;
    guarded_handler d_handler;
};

} // namespace gr::otfs
