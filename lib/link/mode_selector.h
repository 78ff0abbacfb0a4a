// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/link_modes.h"

#include <array>

namespace gr::otfs {

/*!
 * Chooses the mode that should carry the most, from the peer's SNR and the bursts lost.
 *
 * A burst is lost for one of two reasons. The channel may need some margin above the
 * mode's threshold, and then a lower mode helps. Or the burst is erased whatever its
 * mode, and then a lower mode only wastes the air. The selector keeps a probability for
 * each pair of a margin and an erasure rate, and updates them by Bayes' rule.
 *
 * A burst near its threshold also takes several times as long to decode. While the peer
 * says that it cannot keep up with those, or the round trip shows that a computer is
 * late, the selector holds some SNR in reserve.
 */
class mode_selector
{
public:
    /*!
     * \param modes           as link_modes() gives them
     * \param bursts_per_loss what a lost burst costs
     */
    mode_selector(std::vector<link_mode> modes, double bursts_per_loss);

    const std::vector<link_mode>& modes() const { return d_modes; }
    //! The peer's, smoothed.
    std::optional<double> snr_db() const { return d_snr_db; }
    size_t best() const;
    //! The highest that needs this much less SNR than the best, or else the lowest.
    size_t below_best(double db) const;
    //! The mode for a full burst: the best, or now and then the next as a trial.
    size_t choose();

    void note_snr(double snr_db);
    //! \param late_bursts by how many bursts the round trip is too long
    void note_overload(bool is_overloaded, double late_bursts);
    //! \param snr_db as it was when the burst was sent
    void note_outcome(size_t mode, double snr_db, bool has_arrived);

private:
    static constexpr size_t margins = 60;
    static constexpr std::array<double, 4> erasure_rates = { 0.01, 0.1, 0.25, 0.5 };
    using by_margin = std::array<double, margins>;

    by_margin decoding_chances(size_t mode, double snr_db) const;

    std::vector<link_mode> d_modes;
    double d_bursts_per_loss;
    std::optional<double> d_snr_db;
    double d_reserve_db = 0;
    double d_late_reserve_db = 0;
    by_margin d_prior{};
    std::vector<by_margin> d_failure_odds; // of each mode, at its threshold
    std::array<by_margin, erasure_rates.size()> d_belief{};
    bool d_was_lost = false;
    size_t d_last_best = 0;
    int d_bursts_to_trial = 0;
};

} // namespace gr::otfs
