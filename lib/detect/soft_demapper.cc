// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/soft_demapper.h"

#include "channel/random.h"
#include "dsp/elementwise.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Errors are not Gaussian far out. Wrong decisions confirm each other, and a spur or an
// echo falls on a few symbols. So however large its Gaussian LLR, a bit is wrong up to
// about once in e^10, and the parity checks must be able to overrule it.
constexpr float trusted_llr = 10;

noisy_levels levels_of(const workspace& work, const error_model& errors)
{
    const float* estimates = floats(work.result.estimates.data());
    const size_t count = 2 * work.result.estimates.size();
    const qam_axis axis = work.constellation.axis();
    const float gain = std::max(errors.gain, 1e-3F);
    float variance = std::max(errors.variance, 1e-9F);
    if (errors.weights == nullptr && !errors.covers_scatter) {
        // No error is smaller than the distance to the nearest point, whatever noise_var
        // says.
        const float scatter =
            kernels().slicing_error(estimates, count, { axis.unit * gain, axis.top });
        variance = std::max(variance, scatter / static_cast<float>(work.data_symbols()));
    }
    return { estimates, errors.weights,           count,           axis,
             1 / gain,  variance / (gain * gain), errors.llr_limit };
}

} // namespace

soft_demapper::soft_demapper(const frame_config& frame)
    : d_planes(frame.bits_per_symbol() / 2),
      d_stride(padded(2 * frame.symbols())),
      d_llrs(d_planes * d_stride + chunk) // a row's last vector may reach past its end
{
}

error_model soft_demapper::errors_of(const detection_loop& loop)
{
    const std::optional<error_model> own = loop.steps->errors();
    return own ? *own : calibrate(loop);
}

error_model soft_demapper::calibrate(const detection_loop& loop)
{
    const frame_config& frame = loop.work.frame;
    if (!d_calibration) {
        d_calibration.emplace(frame, loop.config);
    }
    reception heard = loop.work.antennas;
    if (d_noise.size() < heard.size() * frame.samples()) {
        random_engine engine;
        d_known_symbols.resize(frame.symbols());
        for (gr_complex& symbol : d_known_symbols) {
            symbol = loop.work.constellation.point(engine() % frame.qam());
        }
        loop.work.known.fill(d_known_symbols.data());
        d_noise.resize(heard.size() * frame.samples());
        d_unit_noise.assign(d_noise.size(), 0);
        add_noise(engine, 1, d_unit_noise.data(), d_unit_noise.size());
    }
    for (size_t antenna = 0; antenna < heard.size(); ++antenna) {
        // 80 dB of noise already leaves no information, and load() refuses much more.
        const double amplitude = std::sqrt(std::min(loop.work.noise_var, 1e8F)) *
                                 loop.work.taps.antennas()[antenna].divisor;
        gr_complex* const noise = &d_noise[antenna * frame.samples()];
        scale(&d_unit_noise[antenna * frame.samples()],
              static_cast<float>(amplitude),
              noise,
              frame.samples());
        heard[antenna] = { noise, heard[antenna].channel, amplitude * amplitude };
    }
    workspace& work = d_calibration->work;
    work.load(heard, loop.config.max_taps);
    work.add_signal(d_known_symbols);
    d_calibration->steps->start(work, nullptr);
    while (work.result.iterations < loop.work.result.iterations) {
        d_calibration->iterate();
    }

    work.known.fill(work.result.estimates.data());
    // Inner products from energies, which the kernels have.
    float* estimates = floats(work.result.estimates.data());
    const float* known = floats(d_known_symbols.data());
    const size_t count = 2 * frame.symbols();
    const double known_energy = kernels().energy(known, count);
    const double estimate_energy = kernels().energy(estimates, count);
    kernels().blend(1, estimates, -1, known, estimates, count);
    const double error_energy = kernels().energy(estimates, count);
    const double gain =
        (estimate_energy + known_energy - error_energy) / (2 * known_energy);
    const double unexplained = error_energy - (1 - gain) * (1 - gain) * known_energy;
    return { static_cast<float>(gain),
             static_cast<float>(unexplained / static_cast<double>(work.data_symbols())),
             nullptr,
             trusted_llr };
}

void soft_demapper::demap(const workspace& work, const error_model& errors)
{
    noisy_levels levels = levels_of(work, errors);
    levels.llr_limit = trusted_llr;
    kernels().byte_llrs(levels, { d_llrs.data(), d_stride, d_planes });
}

void soft_demapper::demap(const workspace& work,
                          const error_model& errors,
                          std::vector<float>& llrs)
{
    d_nats.resize(d_llrs.size());
    kernels().bit_llrs(levels_of(work, errors), { d_nats.data(), d_stride, d_planes });
    for (size_t bit = 0; bit < llrs.size(); ++bit) {
        llrs[bit] = d_nats[index_of(bit)];
    }
}

size_t soft_demapper::index_of(size_t bit) const
{
    const size_t bits_per_symbol = 2 * static_cast<size_t>(d_planes);
    const size_t in_symbol = bit % bits_per_symbol;
    return in_symbol / 2 * d_stride + bit / bits_per_symbol * 2 + in_symbol % 2;
}

} // namespace gr::otfs
