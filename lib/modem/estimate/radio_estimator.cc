// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/radio_estimator.h"

#include "simd/kernels.h"

namespace gr::otfs {
namespace {

constexpr size_t group_symbols = radio_state::phase_symbols;

void add_multiple(const gr_complex* term, gr_complex factor, std::vector<gr_complex>& sum)
{
    kernels().add_multiple(term, factor, sum.data(), sum.size());
}

void turn_back(const std::vector<float>& radians, std::vector<gr_complex>& values)
{
    for (size_t group = 0; group < radians.size(); ++group) {
        const gr_complex turn = std::polar(1.0F, -radians[group]);
        const size_t end = std::min((group + 1) * group_symbols, values.size());
        for (size_t i = group * group_symbols; i < end; ++i) {
            values[i] *= turn;
        }
    }
}

} // namespace

void radio_estimator::fit(const burst_state& burst,
                          const std::vector<gr_complex>& tx_term,
                          beam_state& beam)
{
    radio_state& radio = beam.radio;
    const size_t count = d_layout.body;
    beam.rest.assign(beam.body(), beam.body() + count);
    turn_back(radio.phase.radians, beam.rest);
    add_multiple(beam.expected.data(), -1, beam.rest);
    add_multiple(tx_term.data(), -radio.tx_image.factor, beam.rest);
    if (!beam.notched.empty()) {
        add_multiple(&beam.notched[body_margin], -1, beam.rest);
    }
    d_rx_terms.resize(beam.image.empty() ? 0 : burst.beams.size());
    radio.rx_images.resize(d_rx_terms.size());
    for (size_t i = 0; i < d_rx_terms.size(); ++i) {
        const gr_complex* const image = &burst.beams[i].image[body_margin];
        d_rx_terms[i].assign(image, image + count);
        turn_back(radio.phase.radians, d_rx_terms[i]);
        add_multiple(d_rx_terms[i].data(), -radio.rx_images[i].factor, beam.rest);
    }

    // The taps were fitted to the pilots and took in their image, so those rows are left
    // out.
    std::vector<float>& weights = d_meter.weigh_symbols(beam);
    for (size_t first = d_layout.pilot_row; first < count; first += d_layout.rows) {
        std::fill_n(&weights[first], d_layout.rows - d_layout.pilot_row, 0.0F);
    }
    for (size_t i = 0; i < d_rx_terms.size(); ++i) { // the beams are uncorrelated
        fit_image(d_rx_terms[i], weights, radio.rx_images[i], beam);
    }
    fit_image(tx_term, weights, radio.tx_image, beam);
    // A walk that leaves less than half the noise is not worth its search.
    if (beam.data_error > 1.5 * beam.noise_var || !radio.phase.radians.empty()) {
        follow_phase(beam);
    }
    // Its weights counted the walk as noise. Only certain data can be trusted further.
    if (!radio.phase.radians.empty() && burst.certain_blocks == d_layout.blocks) {
        follow_phase(beam);
    }
    if (!radio.phase.radians.empty() || radio.has_image()) {
        beam.has_plain_noise = false;
    }
}

//! By weighted least squares.
void radio_estimator::fit_image(const std::vector<gr_complex>& term,
                                const std::vector<float>& weights,
                                iq_image& image,
                                beam_state& beam)
{
    const size_t count = term.size();
    d_weighted.resize(count);
    weigh(term.data(), weights.data(), d_weighted.data(), count);
    const float information = correlate(term.data(), d_weighted.data(), count).real() + 1;
    const gr_complex step =
        correlate(beam.rest.data(), d_weighted.data(), count) / information;
    add_multiple(term.data(), -step, beam.rest);
    image = { image.factor + step, 1 / information };
}

void radio_estimator::follow_phase(beam_state& beam)
{
    const std::vector<float>& weights = d_meter.weigh_symbols(beam);
    std::vector<phase_reading> readings((d_layout.body - 1) / group_symbols + 1);
    std::vector<float> change = std::move(beam.radio.phase.radians);
    const bool had_walk = !change.empty();
    change.resize(readings.size());
    for (size_t group = 0; group < readings.size(); ++group) {
        float error = 0;
        float information = 0;
        for (size_t i = group * group_symbols;
             i < std::min((group + 1) * group_symbols, d_layout.body);
             ++i) {
            const gr_complex model = beam.expected[i];
            const gr_complex rest = beam.rest[i];
            error += 2 * weights[i] *
                     (model.real() * rest.imag() - model.imag() * rest.real());
            information += 2 * weights[i] * std::norm(model);
        }
        readings[group] = { change[group] + error / (information + 1e-9F), information };
    }
    const phase_walk& walk = beam.radio.phase = track_phase(readings);
    if (had_walk || !walk.radians.empty()) {
        for (size_t i = 0; i < change.size(); ++i) {
            change[i] = (walk.radians.empty() ? 0 : walk.radians[i]) - change[i];
        }
        add_multiple(beam.expected.data(), 1, beam.rest);
        turn_back(change, beam.rest);
        add_multiple(beam.expected.data(), -1, beam.rest);
    }
}

} // namespace gr::otfs
