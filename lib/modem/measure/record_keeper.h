// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/measure/channel_series.h"
#include "modem/measure/measurement.h"

#include <deque>
#include <functional>

namespace gr::otfs {

//! Makes one record of each burst that was sent, from those that were heard.
class record_keeper
{
public:
    using handler = std::function<void(const burst_record&)>;

    record_keeper(bool keeps_channels, handler take_record)
        : d_keeps_channels(keeps_channels), d_take_record(std::move(take_record))
    {
    }

    /*!
     * Takes the bursts in order.
     * \param step input samples for each of the link's
     */
    void add(const measured_burst& burst, double step);
    //! Of a burst that the receiver had no time for. It comes before those under way.
    void note_skipped(double start_sample);
    //! Where the input's samples are counted anew.
    void forget();

private:
    struct mark {
        uint32_t number;
        double start;
    };

    std::optional<uint32_t> number_by_time(double start) const;
    void fill_up_to(mark next);
    void give(burst_record& record) const;

    bool d_keeps_channels;
    burst_layout d_layout{ modem_config() }; // of the last burst
    handler d_take_record;
    std::optional<channel_series> d_channels; // of the bursts that are like the first
    double d_length = 0;                      // of a burst, in the input
    double d_period = 0; // the same with a transmitter's steady pause, or 0
    std::optional<mark> d_last;
    bool d_is_one_sender = true;
    std::deque<double> d_unnumbered; // the starts of such records since the last mark
    std::deque<double> d_skipped;
};

} // namespace gr::otfs
