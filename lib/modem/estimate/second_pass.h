// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/phase_tracker.h"
#include "modem/estimate/burst_model.h"
#include "modem/estimate/channel_estimator.h"
#include "modem/estimate/interference_canceller.h"

namespace gr::otfs {

/*!
 * Takes a burst's data, as far as it is known, as pilots. The burst is modelled as
 *
 *     received = exp(j phase) * channel * (sent + b conj(sent)) + a image + interference
 *
 * where a and b are the receiver's and the transmitter's IQ imbalance. Each run improves
 * every term from what the others leave, and better terms then give better data.
 */
class second_pass
{
public:
    //! The factor of the conjugate, and that estimate's variance.
    struct iq_imbalance {
        gr_complex factor;
        double variance = 1;
    };

    static constexpr size_t phase_symbols = 4; //!< that share one reading of the phase

    explicit second_pass(const burst_layout& layout);

    /*!
     * Begins a beam of a burst. The arrays hold bodies, and must stay until the next
     * burst.
     *
     * \param images of all beams, since each antenna has an imbalance of its own.
     * There are none if they lie outside our band.
     */
    void begin(const gr_complex* received, const by_antenna<const gr_complex*>& images);

    //! Measures every term. Give `header` only if it was really heard.
    void measure(const std::optional<frame_header>& header,
                 const gr_complex* payload_symbols,
                 const channel_estimator& estimator,
                 interference_canceller& canceller);
    //! Writes the body without all that was measured, and improves the channel. Returns
    //! whether any is left.
    bool correct(channel_estimator& estimator, std::vector<gr_complex>& body);

    //! The power that the model left unexplained in the null rows, and in the others.
    float noise_var() const { return d_noise_var; }
    float data_error() const { return d_data_error; }
    //! The same as the last, in the first `blocks` blocks and after every correction.
    double remaining_error(size_t blocks) const;
    //! Whether it measured an IQ imbalance or phase noise that is more than chance.
    bool sees_fault() const;
    const by_antenna<iq_imbalance>& rx_images() const { return d_rx_images; }
    const iq_imbalance& tx_image() const { return d_tx_image; }
    const phase_walk& phase() const { return d_phase; }
    //! As that of phase(). Errors in the taps move both alike, and phase noise does not.
    double amplitude_step_variance() const;

private:
    void weigh_symbols(const pulse_finder& pulses, bool skips_pilots);
    void fit(const std::vector<gr_complex>& term, iq_imbalance& image);
    std::vector<phase_reading> read_errors(gr_complex along) const;
    void follow_phase();
    void turn_back(const std::vector<float>& radians,
                   std::vector<gr_complex>& values) const;

    burst_layout d_layout;
    burst_model d_model;
    const gr_complex* d_received = nullptr;
    by_antenna<const gr_complex*> d_images;
    by_antenna<iq_imbalance> d_rx_images;
    iq_imbalance d_tx_image;
    phase_walk d_phase;
    float d_noise_var = 0;
    float d_data_error = 0;

    std::vector<gr_complex> d_sent;
    std::vector<gr_complex> d_expected;
    by_antenna<std::vector<gr_complex>> d_rx_terms;
    std::vector<gr_complex> d_tx_term;
    std::vector<gr_complex> d_residual;
    std::vector<gr_complex> d_weighted;
    std::vector<float> d_weights; // one over each symbol's variance in the residual
};

} // namespace gr::otfs
