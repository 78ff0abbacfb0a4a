// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/soft_demapper.h"
#include "dsp/checks.h"

#include <gnuradio/otfs/detector.h>

namespace gr::otfs {
namespace {

const gr_complex* checked_initial(const detection_loop& loop,
                                  const std::vector<gr_complex>& initial)
{
    if (initial.empty()) {
        return nullptr;
    }
    if (!traits_of(loop.config.algorithm).takes_start) {
        refuse("initial is given, but algorithm '",
               loop.config.algorithm,
               "' makes its own start; choose 'rake' or 'soft_rake'");
    }
    require_size("initial", initial.size(), loop.work.frame.symbols());
    const double energy = kernels().energy(floats(initial.data()), 2 * initial.size());
    if (!(energy < 1e12 * static_cast<double>(initial.size()))) {
        refuse("initial holds NaN, infinity or huge values; it must be on the scale of "
               "the constellation");
    }
    return initial.data();
}

} // namespace

struct detector::impl : detection_loop {
    impl(const frame_config& frame, const detector_config& requested)
        : detection_loop(frame, requested)
    {
        if (config.llrs) {
            demapper.emplace(frame);
        }
    }

    const detection& detect(const reception& heard,
                            const std::vector<gr_complex>& initial)
    {
        start(heard, checked_initial(*this, initial));
        converge();
        if (demapper) {
            work.result.llrs.resize(work.frame.bits());
            demapper->demap(work, demapper->errors_of(*this), work.result.llrs);
        }
        steps->finish(work);
        if (!work.known.is_empty()) {
            leave_out_known();
        }
        return work.result;
    }

    void leave_out_known()
    {
        detection& result = work.result;
        work.known.fill(result.symbols.data());
        work.known.fill(result.estimates.data());
        if (demapper && config.pilots) {
            const size_t bits = work.constellation.bits_per_symbol();
            float* next = result.llrs.data();
            for (const uint32_t cell : config.pilots->data_cells()) {
                next = std::move(
                    &result.llrs[cell * bits], &result.llrs[cell * bits] + bits, next);
            }
            result.llrs.resize(config.pilots->bits());
        }
    }

    std::optional<soft_demapper> demapper;
};

detector::detector(const frame_config& frame, const detector_config& config)
    : d_impl(std::make_unique<impl>(frame, config))
{
}

detector::~detector() = default;
detector::detector(detector&& other) noexcept = default;
detector& detector::operator=(detector&& other) noexcept = default;

const frame_config& detector::frame() const { return d_impl->work.frame; }

const detector_config& detector::config() const { return d_impl->config; }

void detector::set_iterations(int iterations) { d_impl->set_iterations(iterations); }

const detection& detector::detect(const std::vector<gr_complex>& samples,
                                  const channel_state& channel,
                                  double noise_var,
                                  const std::vector<gr_complex>& initial)
{
    return d_impl->detect(reception_of(frame(), samples, channel, noise_var), initial);
}

const detection& detector::detect(const std::vector<std::vector<gr_complex>>& samples,
                                  const std::vector<channel_state>& channels,
                                  const std::vector<double>& noise_vars,
                                  const std::vector<gr_complex>& initial)
{
    return d_impl->detect(reception_of(frame(), samples, channels, noise_vars), initial);
}

} // namespace gr::otfs
