// SPDX-License-Identifier: GPL-3.0-or-later
// The channels that can be emulated: models, and measurements.
#include "channel/models.h"
#include "record.h"

namespace gr::otfs::bindings {
namespace {

template <class T>
using maybe = std::optional<T>;

measured_channel
make_measured(const py::object& gains, double sample_rate, double update_rate)
{
    const py::tuple axes = py::module_::import("numpy").attr("shape")(gains);
    const auto extents = axes.cast<shape>();
    const bool has_antennas = extents.size() == 3 && extents[0] <= max_antennas;
    if ((extents.size() != 2 && !has_antennas) || size_of(extents) == 0 ||
        size_of(extents) > measured_channel::max_gains ||
        static_cast<size_t>(extents.back()) > measured_channel::max_taps) {
        refuse("gains has shape ",
               shape_text(extents),
               "; it must be (times, taps) or (antennas, times, taps), with up to ",
               max_antennas,
               " antennas, ",
               measured_channel::max_taps,
               " taps and ",
               measured_channel::max_gains,
               " values");
    }
    const auto array = numeric_array<gr_complex>("gains", gains, "iufc");
    return { { array.data(), array.data() + array.size() },
             static_cast<size_t>(extents.back()),
             sample_rate,
             update_rate,
             has_antennas ? static_cast<int>(extents[0]) : 1 };
}

//! Without a copy, and so not to be written.
py::array measured_gains(const py::object& self)
{
    const auto& channel = self.cast<const measured_channel&>();
    shape extents{ static_cast<py::ssize_t>(channel.times()),
                   static_cast<py::ssize_t>(channel.taps()) };
    if (channel.antennas() > 1) {
        extents.insert(extents.begin(), channel.antennas());
    }
    py::array_t<gr_complex> view(extents, channel.gains().data(), self);
    view.attr("setflags")("write"_a = false);
    return view;
}

void bind_measured_channel(py::module_& module)
{
    using self = measured_channel;
    const auto outline = [](const self& c) {
        return py::make_tuple(
            c.antennas(), c.times(), c.taps(), c.sample_rate(), c.update_rate());
    };
    py::class_<self> type(
        module,
        "measured_channel",
        "Impulse responses to replay. gains is (times, taps) or (antennas, times, taps). "
        "The taps are 1 / sample_rate apart, and the times 1 / update_rate.");
    type.attr("max_gains") = self::max_gains;
    type.def(py::init(&make_measured), "gains"_a, "sample_rate"_a, "update_rate"_a)
        .def_property_readonly("gains", &measured_gains)
        .def_property_readonly("sample_rate", &self::sample_rate)
        .def_property_readonly("update_rate", &self::update_rate)
        .def_property_readonly("duration_s", &self::duration_s)
        .def(
            "__eq__",
            [=](const self& a, const self& b) {
                return outline(a).equal(outline(b)) &&
                       (&a.gains() == &b.gains() || a.gains() == b.gains());
            },
            py::is_operator())
        .def("__hash__", [=](const self& c) { return py::hash(outline(c)); })
        .def("__repr__",
             [](const py::object& c) {
                 return py::str(
                            "measured_channel(gains={1}, sample_rate={0.sample_rate}, "
                            "update_rate={0.update_rate})")
                     .format(c, brief_text(measured_gains(c)));
             })
        .def("__reduce__", [](const py::object& c) {
            return py::make_tuple(py::type::of<self>(),
                                  py::make_tuple(measured_gains(c),
                                                 c.attr("sample_rate"),
                                                 c.attr("update_rate")));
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

py::tuple target_tuples(const channel_config& channel)
{
    py::list targets;
    for (const channel_config::target& each : channel.targets) {
        targets.append(py::make_tuple(each.range_m, each.speed_mps, each.level_db));
    }
    return targets;
}

channel_config make_channel_config(const maybe<std::string>& profile,
                                   const py::object& given_paths,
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
                                   double antenna_correlation,
                                   const maybe<measured_channel>& measured,
                                   const py::iterable& targets)
{
    const auto rows = taps.is_none() ? std::vector<channel_config::tap>() : taps_of(taps);
    const std::vector<path> paths = paths_of(given_paths);
    // The default is an empty tuple, so any other empty sequence was given by mistake.
    const char* own = py::isinstance<py::tuple>(given_paths) ? "paper" : "paths";
    const std::vector<channel_config::target> echoes = targets_of(targets);
    own = echoes.empty() ? own : "awgn";
    own = measured ? "measured" : (taps.is_none() ? own : "taps");
    channel_config config(profile.value_or(paths.empty() ? own : "paths"));
    config.taps = rows;
    config.paths = paths;
    config.measured = measured;
    config.targets = echoes;
    config.sample_rate =
        sample_rate.value_or(measured ? measured->sample_rate() : config.sample_rate);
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
                          c.antenna_correlation,
                          c.measured,
                          target_tuples(c));
}

void bind_config_class(py::module_& module)
{
    py::class_<channel_config>(
        module,
        "channel_config",
        "A channel to emulate: fixed paths, a table of taps as (delay_ns, power_db) or "
        "(delay_ns, power_db, los), a measured_channel, or one of channel_models(), by "
        "default 'paper'. A "
        "setting left at None keeps the model's own. targets adds echoes as (range_m, "
        "speed_mps, level_db), by default to 'awgn'.")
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
             "antenna_correlation"_a = 0.0,
             "measured"_a = py::none(),
             "targets"_a = py::tuple())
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
        .def_readonly("measured", &channel_config::measured)
        .def_property_readonly("targets", &target_tuples)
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
                                "taps={12}, start_s={13}, antenna_correlation={14}, "
                                "measured={15}, targets={16})")
                     .format(*arguments_of(c));
             })
        .def("__reduce__", [](const channel_config& c) {
            return py::make_tuple(py::type::of<channel_config>(), arguments_of(c));
        });
}

} // namespace

std::vector<channel_config::target> targets_of(const py::iterable& given)
{
    std::vector<channel_config::target> targets;
    for (const py::handle each : given) {
        const auto fields = fields_of(
            "an entry of targets", each, 3, 3, "(range_m, speed_mps, level_db)");
        targets.push_back({ fields[0], fields[1], fields[2] });
    }
    return targets;
}

void bind_channel_config(py::module_& module)
{
    bind_measured_channel(module);
    bind_config_class(module);
}

} // namespace gr::otfs::bindings
