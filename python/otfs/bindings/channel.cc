// SPDX-License-Identifier: GPL-3.0-or-later
#include "batch.h"
#include "channel/replay.h"
#include "record.h"

#include <gnuradio/otfs/channel_config.h>
#include <gnuradio/otfs/channel_tag.h>

namespace gr::otfs::bindings {
namespace {

//! One channel for all frames, or one for each. A measured one runs on through them.
std::vector<channel_state>
channels_for(const frame_config& frame, batch frames, const py::object& paths)
{
    std::vector<channel_state> channels;
    const bool is_plain = py::isinstance<measured_channel>(paths);
    if (is_plain ||
        (py::isinstance<channel_config>(paths) && !paths.attr("measured").is_none())) {
        const channel_config config = is_plain
                                          ? channel_config(paths.cast<measured_channel>())
                                          : paths.cast<channel_config>();
        const replay played(config, is_plain ? std::nullopt : std::optional(1.0));
        for (size_t i = 0; i < frames.value_or(1); ++i) {
            channels.push_back(played.taps(i * frame.samples(), frame.samples(), 0));
        }
    } else if (frames && is_channel_list(paths)) {
        require_one_each("paths", py::len(paths), *frames);
        for (const py::handle own : paths) {
            channels.push_back(channel_of(py::reinterpret_borrow<py::object>(own)));
        }
    } else {
        channels.push_back(channel_of(paths));
    }
    return channels;
}

void bind_path(py::module_& module)
{
    const auto fields = [](const path& p) {
        return py::make_tuple(p.gain, p.delay, p.doppler);
    };
    py::class_<path>(
        module,
        "path",
        "A propagation path: complex gain, delay in samples, and Doppler in "
        "bins of 1 / (N * block_samples) cycles a sample. Both may be fractional.")
        .def(py::init([](gr_complex gain, double delay, double doppler) {
                 return channel_state({ { gain, delay, doppler } }).paths().front();
             }),
             "gain"_a = 1,
             "delay"_a = 0,
             "doppler"_a = 0)
        .def_readonly("gain", &path::gain)
        .def_readonly("delay", &path::delay)
        .def_readonly("doppler", &path::doppler)
        .def(
            "__eq__",
            [=](const path& a, const path& b) { return fields(a).equal(fields(b)); },
            py::is_operator())
        .def("__hash__", [=](const path& p) { return py::hash(fields(p)); })
        .def("__repr__",
             [=](const path& p) {
                 return py::str("path(gain={}, delay={}, doppler={})").format(*fields(p));
             })
        .def("__reduce__", [=](const path& p) {
            return py::make_tuple(py::type::of<path>(), fields(p));
        });
}

channel_state sampled_state(std::vector<int> delays,
                            const py::object& gains,
                            double start,
                            double spacing)
{
    const auto array = numeric_array<gr_complex>("gains", gains, "iufc");
    if (array.ndim() != 2 || static_cast<size_t>(array.shape(0)) != delays.size()) {
        refuse("gains has shape ",
               shape_text(shape_of(array)),
               "; it needs (",
               delays.size(),
               ", times), a row for each delay");
    }
    return {
        std::move(delays), { array.data(), array.data() + array.size() }, start, spacing
    };
}

py::array gains_of(const channel_state& state)
{
    const auto taps = static_cast<py::ssize_t>(state.delays().size());
    const auto all = static_cast<py::ssize_t>(state.gains().size());
    return array_of(state.gains(), { taps, taps > 0 ? all / taps : 0 });
}

void bind_channel_state(py::module_& module)
{
    py::class_<channel_state>(
        module,
        "channel_state",
        "A channel as detectors take it: paths, or taps where gains[i, t] is the gain at "
        "delays[i] on the sample sent at time start + t * spacing.")
        .def(py::init<std::vector<path>>(), "paths"_a)
        .def(py::init(&sampled_state), "delays"_a, "gains"_a, "start"_a, "spacing"_a)
        .def_property_readonly("is_sampled", &channel_state::is_sampled)
        .def_property_readonly("paths", [](const channel_state& s) { return s.paths(); })
        .def_property_readonly("delays", &channel_state::delays)
        .def_property_readonly("gains", &gains_of)
        .def_property_readonly("start", &channel_state::start)
        .def_property_readonly("spacing", &channel_state::spacing)
        .def("__reduce__",
             [](const channel_state& s) {
                 return py::make_tuple(
                     py::type::of<channel_state>(),
                     s.is_sampled()
                         ? py::tuple(py::make_tuple(
                               s.delays(), gains_of(s), s.start(), s.spacing()))
                         : py::tuple(py::make_tuple(std::vector<path>(s.paths()))));
             })
        .def("__repr__", [](const channel_state& s) {
            return s.is_sampled()
                       ? py::str(
                             "channel_state(delays={}, gains={}, start={}, spacing={})")
                             .format(s.delays(),
                                     brief_text(gains_of(s)),
                                     s.start(),
                                     s.spacing())
                       : py::str("channel_state({})").format(s.paths());
        });
}

} // namespace

std::vector<path> paths_of(const py::object& paths)
{
    try {
        return paths.cast<std::vector<path>>();
    } catch (const std::runtime_error&) {
        throw py::type_error(
            py::str("paths is {!r:.80}; it must be a list of otfs.path").format(paths));
    }
}

channel_state channel_of(const py::object& channel)
{
    return py::isinstance<channel_state>(channel) ? channel.cast<channel_state>()
                                                  : paths_of(channel);
}

bool is_channel_list(const py::handle& value)
{
    return is_list(value) && py::len(value) > 0 &&
           (is_list(value[py::int_(0)]) ||
            py::isinstance<channel_state>(value[py::int_(0)]));
}

void bind_channel(py::module_& module)
{
    bind_path(module);
    bind_channel_state(module);
    bind_channel_config(module);
    module.def(
        "apply_channel",
        [](const frame_config& frame,
           const py::object& samples,
           const py::object& paths) {
            const auto in =
                complex_frames("samples", samples, flat_shape(frame.samples()));
            const auto channels = channels_for(frame, in.frames(), paths);
            return map_frames(in.frames(), flat_shape(frame.samples()), [&](size_t i) {
                return channels[i % channels.size()].apply(frame, in[i]);
            });
        },
        "frame"_a,
        "samples"_a,
        "paths"_a,
        "A frame's samples through paths, a channel_state or a measured channel, without "
        "noise.");
    module.def(
        "delay_doppler_response",
        [](const frame_config& frame, const py::object& channel) {
            const channel_state state = channel_of(channel);
            const auto rows =
                without_gil([&] { return delay_doppler_response(frame, state); });
            py::array_t<float> response({ rows.size(), rows[0].size() });
            for (size_t delay = 0; delay < rows.size(); ++delay) {
                std::copy(
                    rows[delay].begin(), rows[delay].end(), response.mutable_data(delay));
            }
            return response;
        },
        "frame"_a,
        "channel"_a,
        "Powers by delay in samples (rows) and by Doppler (columns). Of C columns, c is "
        "at (c - C / 2) * N / C bins: half a bin apart where N is a power of two.");
    module.def(
        "channel_models", &channel_models, "The names of the built-in channel models.");
    module.def(
        "draw_paths",
        [](const frame_config& frame,
           const channel_config& channel,
           uint64_t seed,
           uint64_t index,
           int antenna) {
            channel_state drawn = draw_channel(frame, channel, seed, index, antenna);
            return drawn.is_sampled() ? py::cast(std::move(drawn))
                                      : py::cast(std::vector<path>(drawn.paths()));
        },
        "frame"_a,
        "channel"_a,
        "seed"_a,
        "index"_a = 0,
        "antenna"_a = 0,
        "The paths that the emulator and the simulator give frame `index`. A measured "
        "channel gives a channel_state instead.");
    module.def(
        "channel_to_pmt",
        [](const py::object& channel, std::optional<double> noise_var) {
            return channel_to_pmt(channel_of(channel), noise_var);
        },
        "channel"_a,
        "noise_var"_a = py::none(),
        "The value of an otfs_channel tag, from paths or a channel_state.");
    module.def("channel_from_pmt",
               &channel_from_pmt,
               py::arg("value").none(false),
               "The channel_state in the value of an otfs_channel tag.");
}

} // namespace gr::otfs::bindings
