// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquire/band_search.h"
#include "modem/acquire/input_check.h"
#include "modem/acquire/synchronizer.h"

namespace gr::otfs {

/*!
 * The stages that see every sample: it checks the input, searches the band if it was not
 * told where to listen, converts to the link's rate, and cuts out the bursts.
 */
class acquisition
{
public:
    using handler = synchronizer::handler;

    //! The settings are those of receiver_config, and the rest is as for the
    //! synchronizer.
    acquisition(const std::vector<burst_layout>& layouts,
                size_t antennas,
                std::optional<double> iq_rate,
                std::optional<double> iq_offset,
                handler take_burst,
                synchronizer::head_handler read_head = {});
    acquisition(const acquisition&) = delete;
    acquisition& operator=(const acquisition&) = delete;

    size_t antennas() const { return d_checks.size(); }
    void push(const by_antenna<const gr_complex*>& samples, size_t count);
    //! Hands over the burst that has begun, if any, and begins a new stream.
    void finish();
    //! Counts the burst that has begun as cut, and begins a new stream.
    void restart();
    void mark_gap();
    void retune(std::optional<double> iq_rate, std::optional<double> iq_offset);

    input_statistics statistics() const;
    std::optional<spectral_peak> interferer() const
    {
        return d_synchronizer.interferer();
    }

private:
    void search_band(const antenna_spans& samples);
    void listen(const antenna_spans& samples);
    void listen_from(int64_t first, double offset);
    void begin_stream(int64_t first);
    void complete(found_burst& burst) const;
    void silence_broken_antennas(found_burst& burst) const;
    bool is_searching() const { return d_band && !d_synchronizer.has_heard_signal(); }

    std::vector<burst_layout> d_layouts;
    input_statistics d_statistics;
    std::vector<input_check> d_checks; // for each antenna
    std::optional<band_search> d_band;
    std::optional<down_converter> d_front_end;
    synchronizer d_synchronizer;

    int64_t d_position = 0; // the input's index of the next sample
    int64_t d_origin = 0;   // and of the first that the front end took
    int64_t d_memory = 0; // input samples by which a burst may begin before those at hand
};

} // namespace gr::otfs
