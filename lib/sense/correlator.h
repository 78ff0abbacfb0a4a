// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sense/echo.h"
#include "simd/fft.h"

namespace gr::otfs {

//! Of the signal that was heard with the one that was sent, by lag. The first is
//! `lowest`.
struct correlations {
    //! Enough for a filter or a sinc around a delay of zero.
    static constexpr int lowest = -sinc_weights::reach - 4;

    size_t rows = 0;               //!< the lags that `table` is to hold
    kept_vector<gr_complex> table; //!< [lag][run]
    //! For all lags, if there is a table: the energy that their row would have.
    std::vector<float> energies;
    //! For all lags: the sums over the runs, and those weighted by each run's time.
    std::array<std::vector<gr_complexd>, 2> sums;
};

//! Correlates in runs that are so short that no echo turns much in one.
class correlator
{
public:
    static constexpr size_t least_runs = 64;
    //! With more, its spectra would take over 512 MiB.
    static size_t most_samples(size_t lags, double doppler);

    /*!
     * \param lags    it gives at least so many
     * \param doppler the largest, in radians a sample
     */
    correlator(const padded_signal& sent,
               size_t heard_samples,
               size_t lags,
               double doppler);

    const padded_signal& sent() const { return d_sent; }
    //! The samples that it reads. Those outside may hold echoes of what is not known.
    size_t first() const { return d_first; }
    size_t end() const { return d_end; }
    size_t run() const { return d_run; }
    size_t runs() const { return d_times.size(); }
    size_t lags() const { return d_size - d_run + 1; }
    //! The sample at the centre of the signal's energy, and each run's time from it.
    double middle() const { return d_middle; }
    const std::vector<double>& times() const { return d_times; }

    //! Of the signal at this delay: in each run, and in all.
    std::vector<float> energies(int64_t delay) const;
    double energy_at(int64_t delay) const;

    void correlate(const gr_complex* heard, correlations& result);
    //! Of the signal at the lowest lag with itself at each lag.
    std::vector<gr_complexd> autocorrelation();
    //! Takes the signal through the taps `steady` + time * `drift` out of `heard`.
    void cancel(const std::vector<gr_complexd>& steady,
                const std::vector<gr_complexd>& drift,
                gr_complex* heard);

private:
    template <class Source>
    void correlate_runs(Source samples_from, correlations& result);
    double energy_before(int64_t sample) const;
    void place_runs(size_t heard_samples, size_t needed_lags);
    aligned_vector<gr_complex> response_of(const std::vector<gr_complexd>& taps);

    const padded_signal& d_sent;
    kept_vector<double> d_energy_before;
    size_t d_run;
    size_t d_size; // of the DFTs
    size_t d_first = 0;
    size_t d_end = 0;
    double d_middle = 0;
    std::vector<double> d_times;
    fft d_fft;
    kept_vector<gr_complex> d_spectra; // of the signal around each run
    aligned_vector<gr_complex> d_block;
    aligned_vector<gr_complex> d_spectrum;
};

} // namespace gr::otfs
