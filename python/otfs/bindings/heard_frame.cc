// SPDX-License-Identifier: GPL-3.0-or-later
#include "heard_frame.h"

namespace gr::otfs::bindings {
namespace {

bool is_list(const py::handle& value)
{
    return py::isinstance<py::list>(value) || py::isinstance<py::tuple>(value);
}

std::vector<channel_state> channels_of(const py::object& paths, size_t antennas)
{
    if (!is_list(paths) || py::len(paths) == 0 ||
        py::isinstance<path>(paths[py::int_(0)])) {
        if (antennas > 1) {
            refuse("paths is one channel, and samples has ",
                   antennas,
                   " antennas; give a list with a channel for each, such as [paths_a, "
                   "paths_b]");
        }
        return { channel_of(paths) };
    }
    std::vector<channel_state> channels;
    for (const py::handle channel : paths) {
        channels.push_back(channel_of(py::reinterpret_borrow<py::object>(channel)));
    }
    return channels;
}

} // namespace

void require_equal_rows(const py::object& samples)
{
    if (!is_list(samples) || py::len(samples) == 0) {
        return;
    }
    const auto length_of = [](const py::handle& row) { return py::len_hint(row); };
    const size_t length = length_of(samples[py::int_(0)]);
    for (size_t i = 1; length > 0 && i < py::len(samples); ++i) {
        if (const size_t own = length_of(samples[py::int_(i)]); own != length) {
            refuse("samples[",
                   i,
                   "] has ",
                   own,
                   " values and samples[0] has ",
                   length,
                   "; all antennas must have the same number");
        }
    }
}

heard_frame::heard_frame(const frame_config& frame,
                         const py::object& given_samples,
                         const py::object& paths,
                         const py::object& noise_var)
{
    require_equal_rows(given_samples);
    const auto array = numeric_array<gr_complex>("samples", given_samples, "iufc");
    const size_t size = frame.samples();
    if (array.ndim() == 2 && static_cast<size_t>(array.shape(1)) == size) {
        in_range<py::ssize_t>(
            "the number of antennas in samples", array.shape(0), 1, max_antennas);
        for (py::ssize_t i = 0; i < array.shape(0); ++i) {
            samples.emplace_back(array.data(i), array.data(i) + size);
        }
        channels = channels_of(paths, samples.size());
    } else {
        samples.push_back(vector_of("samples", array, flat_shape(size)));
        channels = { channel_of(paths) };
    }
    if (py::detail::make_caster<double> one; one.load(noise_var, true)) {
        noise_vars.assign(samples.size(), one);
    } else {
        const auto each = numeric_array<double>("noise_var", noise_var, "iuf");
        noise_vars.assign(each.data(), each.data() + each.size());
    }
}

} // namespace gr::otfs::bindings
