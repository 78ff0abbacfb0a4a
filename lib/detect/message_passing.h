// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/algorithm.h"

namespace gr::otfs {

/*!
 * The message-passing detector of Raviteja, Phan, Hong and Viterbo (2018), a baseline.
 *
 * Each symbol has an edge for each (delay, Doppler bin) of the channel. A fractional
 * Doppler spreads over all bins; the weakest of those count as noise.
 */
class message_passing : public algorithm
{
public:
    static constexpr size_t max_bytes = size_t{ 1 } << 30U;

    message_passing(const frame_config& frame, const detector_config& config);

    void start(workspace& work, const gr_complex* initial) override;
    bool iterate(workspace& work) override;

private:
    struct component {
        size_t tap;
        size_t bin;
        float power;
    };

    void transform_tap(workspace& work, size_t m, size_t tap);
    void choose_components(workspace& work);
    void connect(workspace& work);
    static void withdraw(const graph_row& row, const std::vector<uint32_t>& known);
    void gather_sums(const workspace& work);
    size_t pass(workspace& work, float damping);

    float d_damping;
    size_t d_stride;
    fft d_fft;
    aligned_vector<gr_complex> d_spectrum;
    aligned_vector<gr_complex> d_observed; // the M x N grid
    std::vector<component> d_components;
    std::vector<graph_edge> d_edges; // by row, then by component
    aligned_vector<float> d_messages;
    aligned_vector<float> d_heard; // three planes a row, each twice over for rotation
    aligned_vector<float> d_sent;
    std::vector<gr_complex> d_estimates;
    float d_noise_var = 0;
    double d_best_confidence = 0;
};

} // namespace gr::otfs
