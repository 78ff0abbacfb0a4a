// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/second_pass.h"

#include "dsp/elementwise.h"
#include "simd/kernels.h"

namespace gr::otfs {
namespace {

constexpr float least_residual = 1e-7F;           // of the burst's power, which is 1
constexpr float min_image_significance = 3;       // of its estimate's variances
constexpr double certain_image_significance = 10; // chance passes it once in a million

void add_multiple(const std::vector<gr_complex>& term,
                  gr_complex factor,
                  std::vector<gr_complex>& sum)
{
    kernels().add_multiple(term.data(), factor, sum.data(), term.size());
}

} // namespace

second_pass::second_pass(const burst_layout& layout)
    : d_layout(layout), d_model(layout), d_weighted(layout.body), d_weights(layout.body)
{
}

void second_pass::begin(const gr_complex* received,
                        const by_antenna<const gr_complex*>& images)
{
    d_received = received;
    d_images = images;
    d_rx_images.assign(images.size(), {});
    d_rx_terms.resize(images.size());
    d_tx_image = {};
    d_phase = {};
}

void second_pass::measure(const std::optional<frame_header>& header,
                          const gr_complex* payload_symbols,
                          const channel_estimator& estimator,
                          interference_canceller& canceller)
{
    const size_t count = d_layout.body;
    const channel_state channel = estimator.channel(0);
    d_model.set_channel(channel);
    d_model.rebuild(header, payload_symbols, estimator.pilot_gain(), d_sent);
    d_model.pass(d_sent, d_expected);
    conjugate(d_sent.data(), d_weighted.data(), count);
    d_model.pass(d_weighted, d_tx_term);

    d_residual.assign(d_received, d_received + count);
    turn_back(d_phase.radians, d_residual);
    add_multiple(d_expected, -1, d_residual);
    for (size_t i = 0; i < d_images.size(); ++i) {
        d_rx_terms[i].assign(d_images[i], d_images[i] + count);
        turn_back(d_phase.radians, d_rx_terms[i]);
        add_multiple(d_rx_terms[i], -d_rx_images[i].factor, d_residual);
    }
    add_multiple(d_tx_term, -d_tx_image.factor, d_residual);

    // The radios' faults come first, since what they leave could pass for interference.
    canceller.apply(d_residual.data());
    weigh_symbols(canceller.pulses(), true);
    for (size_t i = 0; i < d_images.size();
         ++i) { // beams are uncorrelated, so one by one
        fit(d_rx_terms[i], d_rx_images[i]);
    }
    fit(d_tx_term, d_tx_image);
    weigh_symbols(canceller.pulses(), false);
    follow_phase();
    if (!d_phase.radians
             .empty()) { // then the weights counted the phase's errors as noise
        weigh_symbols(canceller.pulses(), false);
        follow_phase();
    }
    canceller.cancel_anew(d_residual.data());
    weigh_symbols(canceller.pulses(), false);
    d_noise_var *= canceller.measure_colour(d_residual.data());
}

// The taps were fitted to the pilots and took in their image, so images skip those rows.
void second_pass::weigh_symbols(const pulse_finder& pulses, bool skips_pilots)
{
    const std::vector<float>& excess = pulses.excess();
    const size_t rows = d_layout.rows;
    const size_t data_rows = d_layout.pilot_row;
    squared_magnitudes(d_residual.data(), d_weights.data(), d_weights.size());
    std::array<double, 2> energies{}; // of the data rows and of the null rows
    std::array<size_t, 2> counts{ d_layout.blocks * data_rows,
                                  d_layout.blocks * (rows - data_rows) };
    for (size_t i = 0; i < excess.size(); ++i) {
        if (excess[i] > 0) {
            d_weights[i] = 0;
            --counts[i % rows >= data_rows];
        }
    }
    for (size_t first = 0; first < d_layout.body; first += rows) {
        energies[0] += sum(&d_weights[first], data_rows);
        energies[1] += sum(&d_weights[first + data_rows], rows - data_rows);
    }
    const auto mean = [&](size_t part) {
        return static_cast<float>(energies[part] /
                                  (static_cast<double>(counts[part]) + 1e-9));
    };
    d_noise_var = std::max(mean(1), least_residual);
    d_data_error = std::max(mean(0), d_noise_var);
    for (size_t first = 0; first < d_layout.body; first += rows) {
        std::fill_n(std::fill_n(&d_weights[first], data_rows, 1 / d_data_error),
                    rows - data_rows,
                    skips_pilots ? 0 : 1 / d_noise_var);
    }
    for (size_t i = 0; i < excess.size(); ++i) {
        d_weights[i] /= 1 + d_weights[i] * excess[i];
    }
}

//! By weighted least squares.
void second_pass::fit(const std::vector<gr_complex>& term, iq_imbalance& image)
{
    weigh(term.data(), d_weights.data(), d_weighted.data(), term.size());
    const float information =
        correlate(term.data(), d_weighted.data(), term.size()).real() + 1;
    gr_complex factor =
        image.factor +
        correlate(d_residual.data(), d_weighted.data(), term.size()) / information;
    // An estimate that is mostly chance would only add noise.
    factor *= std::max(
        1 - min_image_significance / (information * std::norm(factor) + 1e-9F), 0.0F);
    add_multiple(term, image.factor - factor, d_residual);
    image = { factor, 1 / information };
}

//! How far each group of symbols lies from the model, in the direction `along` of it.
std::vector<phase_reading> second_pass::read_errors(gr_complex along) const
{
    std::vector<phase_reading> readings((d_layout.body - 1) / phase_symbols + 1);
    for (size_t group = 0; group < readings.size(); ++group) {
        gr_complex error = 0;
        float information = 0;
        for (size_t i = group * phase_symbols;
             i < std::min((group + 1) * phase_symbols, d_layout.body);
             ++i) {
            // Written out, since a product of std::complex checks for NaN.
            const gr_complex model = d_expected[i];
            const gr_complex rest = d_residual[i];
            error += 2 * d_weights[i] *
                     (model.real() * rest +
                      model.imag() * gr_complex(rest.imag(), -rest.real()));
            information += 2 * d_weights[i] * std::norm(model);
        }
        readings[group] = { (error.real() * along.real() + error.imag() * along.imag()) /
                                (information + 1e-9F),
                            information };
    }
    return readings;
}

bool second_pass::sees_fault() const
{
    const auto is_certain = [](const iq_imbalance& image) {
        return std::norm(image.factor) > certain_image_significance * image.variance;
    };
    return !d_phase.radians.empty() || is_certain(d_tx_image) ||
           std::any_of(d_rx_images.begin(), d_rx_images.end(), is_certain);
}

double second_pass::amplitude_step_variance() const
{
    return track_phase(read_errors(1)).step_variance;
}

void second_pass::follow_phase()
{
    std::vector<phase_reading> readings = read_errors({ 0, 1 });
    std::vector<float> change = std::move(d_phase.radians);
    change.resize(readings.size());
    for (size_t i = 0; i < readings.size(); ++i) {
        readings[i].radians += change[i];
    }
    d_phase = track_phase(readings);
    for (size_t i = 0; i < change.size(); ++i) {
        change[i] = (d_phase.radians.empty() ? 0 : d_phase.radians[i]) - change[i];
    }
    if (std::any_of(change.begin(), change.end(), [](float turn) { return turn != 0; })) {
        add_multiple(d_expected, 1, d_residual);
        turn_back(change, d_residual);
        add_multiple(d_expected, -1, d_residual);
    }
}

void second_pass::turn_back(const std::vector<float>& radians,
                            std::vector<gr_complex>& values) const
{
    for (size_t group = 0; group < radians.size(); ++group) {
        if (radians[group] != 0) {
            const gr_complex turn = std::polar(1.0F, -radians[group]);
            const size_t end = std::min((group + 1) * phase_symbols, values.size());
            for (size_t i = group * phase_symbols; i < end; ++i) {
                values[i] *= turn;
            }
        }
    }
}

// The data is nearly white, so one correlation for each tap is nearly least squares.
bool second_pass::correct(channel_estimator& estimator, std::vector<gr_complex>& body)
{
    const size_t window = d_layout.window;
    const size_t pilot_row = d_layout.pilot_row;
    const size_t data_rows = d_layout.rows - d_layout.modem.null_rows;
    weigh(d_residual.data(), d_weights.data(), d_weighted.data(), d_layout.body);
    const double from_pilot = std::norm(d_sent[pilot_row]);
    const double from_data = kernels().energy(floats(d_sent.data()), 2 * d_sent.size()) /
                                 static_cast<double>(d_layout.blocks) -
                             from_pilot;
    const double data_information = from_data / d_data_error;
    const double pilot_information = from_pilot / d_noise_var;

    std::vector<gr_complex> errors(d_layout.blocks * window);
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const size_t first = block * d_layout.rows;
        // A block that pulses hit says less, and its taps then stay as they were.
        const auto information = static_cast<float>(
            kernels().energy(floats(&d_sent[first]), 2 * data_rows) / d_data_error +
            pilot_information);
        for (size_t delay = 0; delay < window; ++delay) {
            errors[block * window + delay] =
                correlate(&d_weighted[first + delay], &d_sent[first], pilot_row + 1) /
                information;
        }
    }
    const double row = (data_information * static_cast<double>(data_rows - 1) / 2 +
                        pilot_information * static_cast<double>(pilot_row)) /
                       (data_information + pilot_information);
    body = d_expected;
    add_multiple(d_residual, 1, body);
    return estimator.refine(errors, row, d_noise_var, body);
}

double second_pass::remaining_error(size_t blocks) const
{
    const size_t data_rows = d_layout.rows - d_layout.modem.null_rows;
    double energy = 0;
    double weight = 0;
    for (size_t block = 0; block < blocks; ++block) {
        for (size_t i = block * d_layout.rows; i < block * d_layout.rows + data_rows;
             ++i) {
            energy += d_weights[i] * std::norm(d_residual[i]);
            weight += d_weights[i];
        }
    }
    return energy / weight;
}

} // namespace gr::otfs
