// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquire/band_search.h"
#include "modem/acquire/input_check.h"
#include "modem/acquire/synchronizer.h"
#include "modem/estimate/burst_aligner.h"

namespace gr::otfs {

//! One burst's samples at the link's rate, with all that the search knows of them.
struct found_burst {
    //! What holds the samples of each antenna, which are no longer mirrored.
    std::vector<sample_history> memory;
    std::pair<int64_t, int64_t> extent; //!< of the burst in that
    //! The same behind the search filter, if that took much out; and what it took.
    std::vector<sample_history> filtered;
    std::optional<spectral_peak> interferer;
    preamble_fix fix{};      //!< counted from the first of spans()
    double input_origin = 0; //!< the input's time of that sample
    double input_step = 1;   //!< input samples for each of these
    //! The phase of the front end's oscillator there, and its step for each sample.
    double mixer_phase = 0;
    double mixer_step = 0;
    uint64_t gaps = 0;
    uint64_t cut_bursts = 0;

    antenna_spans spans() const;
    //! Returns what is known of the burst by then.
    burst_metadata align(burst_aligner& aligner, bool has_pulses = false) const;
};

/*!
 * The stages that see every sample: it checks the input, searches the band if it was not
 * told where to listen, converts to the link's rate, and cuts out the bursts.
 */
class acquisition
{
public:
    //! It may swap the burst for one whose memory is spare.
    using handler = std::function<void(found_burst& burst)>;

    //! The settings are those of receiver_config.
    acquisition(const modem_config& modem,
                size_t antennas,
                std::optional<double> iq_rate,
                std::optional<double> iq_offset,
                handler take_burst);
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
    void hand_over(const synchronizer::stretch& found);
    void silence_broken_antennas();
    bool is_searching() const { return d_band && !d_synchronizer.has_heard_signal(); }

    modem_config d_modem;
    handler d_take_burst;
    input_statistics d_statistics;
    std::vector<input_check> d_checks; // for each antenna
    std::optional<band_search> d_band;
    std::optional<down_converter> d_front_end;
    synchronizer d_synchronizer;

    int64_t d_position = 0; // the input's index of the next sample
    int64_t d_origin = 0;   // and of the first that the front end took
    int64_t d_memory = 0; // input samples by which a burst may begin before those at hand
    found_burst d_burst;
};

} // namespace gr::otfs
