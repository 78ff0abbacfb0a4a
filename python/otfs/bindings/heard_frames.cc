// SPDX-License-Identifier: GPL-3.0-or-later
#include "heard_frames.h"

namespace gr::otfs::bindings {
namespace {

std::vector<channel_state> channels_of(const py::handle& paths, size_t antennas)
{
    const auto one = [](const py::handle& channel) {
        return channel_of(py::reinterpret_borrow<py::object>(channel));
    };
    if (!is_channel_list(paths)) {
        if (antennas > 1) {
            refuse("paths has one channel for a frame, and samples has ",
                   antennas,
                   " antennas; give a list with a channel for each, such as [paths_a, "
                   "paths_b]");
        }
        return { one(paths) };
    }
    std::vector<channel_state> channels;
    for (const py::handle channel : paths) {
        channels.push_back(one(channel));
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
                   "; all antennas or frames must have the same number");
        }
    }
}

heard_frames::heard_frames(const frame_config& frame,
                           const py::object& samples,
                           const py::object& paths,
                           const py::object& noise_var)
    : d_size(frame.samples())
{
    require_equal_rows(samples);
    d_samples = numeric_array<gr_complex>("samples", samples, "iufc");
    read_axes(is_channel_list(paths));
    read_channels(paths);
    read_noise(noise_var);
}

void heard_frames::read_axes(bool has_channel_list)
{
    const shape found = shape_of(d_samples);
    if (found.empty() || found.size() > 3 ||
        static_cast<size_t>(found.back()) != d_size) {
        refuse("samples has shape ",
               shape_text(found),
               "; this frame needs ",
               shape_text(flat_shape(d_size)),
               ", after an axis of frames, one of antennas, or both");
    }
    const bool has_antennas =
        found.size() == 3 || (found.size() == 2 && has_channel_list);
    if (has_antennas) {
        d_antennas = found[found.size() - 2];
    }
    if (found.size() > (has_antennas ? 2 : 1)) {
        d_frames = found[0];
    }
    if (d_antennas < 1 || d_antennas > max_antennas) {
        refuse("samples has ",
               d_antennas,
               " antennas; it must have from 1 to ",
               max_antennas,
               ". For frames with a channel each, give samples[:, None]");
    }
}

void heard_frames::read_channels(const py::object& paths)
{
    if (d_frames && is_channel_list(paths)) {
        require_one_each("paths", py::len(paths), *d_frames);
        for (const py::handle entry : paths) {
            d_channels.push_back(channels_of(entry, d_antennas));
        }
    } else {
        d_channels = { channels_of(paths, d_antennas) };
    }
}

void heard_frames::read_noise(const py::object& noise_var)
{
    if (py::detail::make_caster<double> one; one.load(noise_var, true)) {
        d_noise_vars = { one };
        return;
    }
    const auto each = numeric_array<double>("noise_var", noise_var, "iuf");
    const shape found = shape_of(each);
    const shape by_frame = flat_shape(d_frames.value_or(d_antennas));
    shape by_antenna = by_frame;
    if (d_frames) {
        by_antenna.push_back(static_cast<py::ssize_t>(d_antennas));
    }
    if (found != by_frame && found != by_antenna) {
        refuse("noise_var has shape ",
               shape_text(found),
               "; it must be one number, or have shape ",
               shape_text(by_frame),
               d_frames ? " or " + shape_text(by_antenna) : "");
    }
    d_noise_vars.assign(each.data(), each.data() + each.size());
}

std::vector<std::vector<gr_complex>> heard_frames::samples(size_t index) const
{
    std::vector<std::vector<gr_complex>> rows;
    for (size_t antenna = 0; antenna < d_antennas; ++antenna) {
        const gr_complex* first =
            d_samples.data() + (index * d_antennas + antenna) * d_size;
        rows.emplace_back(first, first + d_size);
    }
    return rows;
}

const std::vector<channel_state>& heard_frames::channels(size_t index) const
{
    return d_channels[index % d_channels.size()];
}

std::vector<double> heard_frames::noise_vars(size_t index) const
{
    const size_t repeats = d_frames.value_or(1) * d_antennas / d_noise_vars.size();
    std::vector<double> vars(d_antennas);
    for (size_t antenna = 0; antenna < d_antennas; ++antenna) {
        vars[antenna] = d_noise_vars[(index * d_antennas + antenna) / repeats];
    }
    return vars;
}

} // namespace gr::otfs::bindings
