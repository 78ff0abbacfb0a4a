// SPDX-License-Identifier: GPL-3.0-or-later
#include "batch.h"
#include "channel/models.h"
#include "record.h"

#include <gnuradio/otfs/channel_tag.h>

namespace gr::otfs::bindings {
namespace {

template <class T>
using maybe = std::optional<T>;

std::vector<path> paths_of(const py::object& paths)
{
    try {
        return paths.cast<std::vector<path>>();
    } catch (const std::runtime_error&) {
        throw py::type_error(
            py::str("paths is {!r:.80}; it must be a list of otfs.path").format(paths));
    }
}

//! One list of paths for all frames, or one for each.
std::vector<std::vector<path>> paths_for(batch frames, const py::object& paths)
{
    if (!frames || !is_channel_list(paths)) {
        return { paths_of(paths) };
    }
    require_one_each("paths", py::len(paths), *frames);
    std::vector<std::vector<path>> lists;
    for (const py::handle list : paths) {
        lists.push_back(paths_of(py::reinterpret_borrow<py::object>(list)));
    }
    return lists;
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

std::vector<channel_config::tap> taps_of(const py::object& given)
{
    if (!py::isinstance<py::iterable>(given) || py::isinstance<py::str>(given)) {
        refuse("taps is ",
               py::repr(given),
               "; it must be a list of (delay_ns, power_db), such as "
               "otfs.io.read_taps(file) returns");
    }
    std::vector<channel_config::tap> taps;
    for (const py::handle tap : given) {
        const auto fields =
            fields_of("an entry of taps",
                      tap,
                      2,
                      3,
                      "(delay_ns, power_db) or (delay_ns, power_db, los)");
        if (fields[2] != 0 && fields[2] != 1) {
            refuse("the los of a tap is ", fields[2], "; it must be True or False");
        }
        taps.push_back({ fields[0], fields[1], fields[2] == 1 });
    }
    return taps;
}

py::tuple tap_tuples(const channel_config& channel)
{
    py::list taps;
    for (const channel_config::tap& tap : channel.taps) {
        taps.append(py::make_tuple(tap.delay_ns, tap.power_db, tap.los));
    }
    return taps;
}

channel_config make_channel_config(const maybe<std::string>& profile,
                                   const std::vector<path>& paths,
                                   maybe<double> sample_rate,
                                   maybe<double> carrier_hz,
                                   maybe<double> speed_kmh,
                                   maybe<double> doppler_hz,
                                   const maybe<std::string>& doppler_spectrum,
                                   maybe<bool> fractional_doppler,
                                   bool fractional_delay,
                                   bool continuous,
                                   maybe<double> delay_spread_ns,
                                   const maybe<std::string>& fading,
                                   const py::object& taps,
                                   double start_s,
                                   double antenna_correlation)
{
    const auto rows = taps.is_none() ? std::vector<channel_config::tap>() : taps_of(taps);
    const char* const own = taps.is_none() ? "paper" : "taps";
    channel_config config(profile.value_or(paths.empty() ? own : "paths"));
    config.taps = rows;
    config.paths = paths;
    config.sample_rate = sample_rate.value_or(config.sample_rate);
    // A new carrier alone keeps the model's speed.
    const double carrier =
        in_range("carrier_hz", carrier_hz.value_or(config.carrier_hz), 1.0, 1e15);
    config.doppler_hz =
        doppler_hz.value_or(config.doppler_hz * (carrier / config.carrier_hz));
    config.carrier_hz = carrier;
    if (speed_kmh && doppler_hz) {
        refuse("speed_kmh is ",
               *speed_kmh,
               " and doppler_hz is ",
               *doppler_hz,
               "; give one of the two");
    }
    if (speed_kmh) {
        config.set_speed_kmh(*speed_kmh);
    }
    config.doppler_spectrum = doppler_spectrum.value_or(
        fading == "classical" ? "jakes" : config.doppler_spectrum);
    config.fractional_doppler = fractional_doppler.value_or(config.fractional_doppler);
    config.fractional_delay = fractional_delay;
    config.continuous = continuous;
    if (delay_spread_ns) {
        config.delay_spread_ns = delay_spread_ns;
    }
    config.fading = fading.value_or(config.fading);
    config.start_s = start_s;
    config.antenna_correlation = antenna_correlation;
    require_valid(config);
    return config;
}

py::tuple arguments_of(const channel_config& c)
{
    return py::make_tuple(c.profile,
                          py::tuple(py::cast(c.paths, py::return_value_policy::copy)),
                          c.sample_rate,
                          c.carrier_hz,
                          py::none(),
                          c.doppler_hz,
                          c.doppler_spectrum,
                          c.fractional_doppler,
                          c.fractional_delay,
                          c.continuous,
                          c.delay_spread_ns,
                          c.fading,
                          tap_tuples(c),
                          c.start_s,
                          c.antenna_correlation);
}

void bind_channel_config(py::module_& module)
{
    py::class_<channel_config>(
        module,
        "channel_config",
        "A channel to emulate: fixed paths, a table of taps as (delay_ns, power_db) or "
        "(delay_ns, power_db, los), or one of channel_models(), by default 'paper'. A "
        "setting left at None keeps the model's own.")
        .def(py::init(&make_channel_config),
             "profile"_a = py::none(),
             "paths"_a = py::tuple(),
             "sample_rate"_a = py::none(),
             "carrier_hz"_a = py::none(),
             "speed_kmh"_a = py::none(),
             "doppler_hz"_a = py::none(),
             "doppler_spectrum"_a = py::none(),
             "fractional_doppler"_a = py::none(),
             "fractional_delay"_a = false,
             "continuous"_a = false,
             "delay_spread_ns"_a = py::none(),
             "fading"_a = py::none(),
             "taps"_a = py::none(),
             "start_s"_a = 0.0,
             "antenna_correlation"_a = 0.0)
        .def_readonly("profile", &channel_config::profile)
        .def_readonly("paths", &channel_config::paths)
        .def_readonly("sample_rate", &channel_config::sample_rate)
        .def_readonly("carrier_hz", &channel_config::carrier_hz)
        .def_readonly("doppler_hz", &channel_config::doppler_hz)
        .def_readonly("doppler_spectrum", &channel_config::doppler_spectrum)
        .def_readonly("fractional_doppler", &channel_config::fractional_doppler)
        .def_readonly("fractional_delay", &channel_config::fractional_delay)
        .def_readonly("continuous", &channel_config::continuous)
        .def_readonly("delay_spread_ns", &channel_config::delay_spread_ns)
        .def_readonly("fading", &channel_config::fading)
        .def_property_readonly("taps", &tap_tuples)
        .def_readonly("start_s", &channel_config::start_s)
        .def_readonly("antenna_correlation", &channel_config::antenna_correlation)
        .def_property_readonly("max_delay_s", &channel_config::max_delay_s)
        .def(
            "__eq__",
            [](const channel_config& a, const channel_config& b) {
                return arguments_of(a).equal(arguments_of(b));
            },
            py::is_operator())
        .def("__hash__",
             [](const channel_config& c) { return py::hash(arguments_of(c)); })
        .def("__repr__",
             [](const channel_config& c) {
                 return py::str("channel_config({0!r}, paths={1}, sample_rate={2}, "
                                "carrier_hz={3}, doppler_hz={5}, doppler_spectrum={6!r}, "
                                "fractional_doppler={7}, fractional_delay={8}, "
                                "continuous={9}, delay_spread_ns={10}, fading={11!r}, "
                                "taps={12}, start_s={13}, antenna_correlation={14})")
                     .format(*arguments_of(c));
             })
        .def("__reduce__", [](const channel_config& c) {
            return py::make_tuple(py::type::of<channel_config>(), arguments_of(c));
        });
}

} // namespace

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
            const auto channels = paths_for(in.frames(), paths);
            return map_frames(in.frames(), flat_shape(frame.samples()), [&](size_t i) {
                return apply_channel(frame, in[i], channels[i % channels.size()]);
            });
        },
        "frame"_a,
        "samples"_a,
        "paths"_a,
        "A frame's samples through the paths, without noise.");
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
        "Powers by delay (rows) and by Doppler from -N/2 to N/2 bins (columns).");
    module.def(
        "channel_models", &channel_models, "The names of the built-in channel models.");
    module.def("draw_paths",
               &draw_paths,
               "frame"_a,
               "channel"_a,
               "seed"_a,
               "index"_a = 0,
               "antenna"_a = 0,
               "The paths that the emulator and the simulator give frame `index`.");
    module.def(
        "channel_to_pmt",
        [](const py::object& channel, maybe<double> noise_var) {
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
