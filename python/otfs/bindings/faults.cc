// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include <gnuradio/otfs/radio_channel_cc.h>

namespace gr::otfs::bindings {
namespace {

// In Python, each part of a fault_config is a tuple of its fields.

std::vector<fault_config::tone> tones_of(const py::object& given)
{
    std::vector<fault_config::tone> tones;
    if (given.is_none()) {
        return tones;
    }
    if (!py::isinstance<py::iterable>(given)) {
        refuse("tones is ", py::repr(given), "; it must be a list such as [(10, 313e3)]");
    }
    for (const py::handle tone : given) {
        const auto fields = fields_of(
            "an entry of tones", tone, 2, 3, "(dbc, hz) or (dbc, hz, drift_hz_per_s)");
        tones.push_back({ fields[0], fields[1], fields[2] });
    }
    return tones;
}

template <class Part>
std::optional<Part> triple_of(const char* name, const py::object& given, const char* form)
{
    if (given.is_none()) {
        return {};
    }
    const auto fields = fields_of(name, given, 3, 3, form);
    return Part{ fields[0], fields[1], fields[2] };
}

auto band_of(const py::object& given)
{
    return triple_of<fault_config::noise_band>("band", given, "(dbc, hz, width_hz)");
}

auto pulses_of(const py::object& given)
{
    return triple_of<fault_config::noise_pulses>(
        "pulses", given, "(dbc, length_s, duty)");
}

std::optional<fault_config::iq_imbalance> imbalance_of(const char* name,
                                                       const py::object& given)
{
    if (given.is_none()) {
        return {};
    }
    const auto fields = fields_of(name, given, 2, 2, "(gain_db, phase_deg)");
    return fault_config::iq_imbalance{ fields[0], fields[1] };
}

std::optional<fault_config::signal_dropouts> dropouts_of(const py::object& given)
{
    if (given.is_none()) {
        return {};
    }
    const auto fields = fields_of("dropouts", given, 2, 2, "(length_s, duty)");
    return fault_config::signal_dropouts{ fields[0], fields[1] };
}

fault_config make_fault_config(const py::object& tones,
                               const py::object& band,
                               std::optional<double> next_channel_dbc,
                               const py::object& pulses,
                               const py::object& tx_iq,
                               const py::object& rx_iq,
                               std::optional<double> tx_leak_dbc,
                               double phase_noise_hz,
                               std::optional<double> saturation_dbc,
                               const py::object& dropouts)
{
    fault_config faults{ tones_of(tones),
                         band_of(band),
                         next_channel_dbc,
                         pulses_of(pulses),
                         imbalance_of("tx_iq", tx_iq),
                         imbalance_of("rx_iq", rx_iq),
                         tx_leak_dbc,
                         phase_noise_hz,
                         saturation_dbc,
                         dropouts_of(dropouts) };
    require_valid(faults);
    return faults;
}

//! The arguments that make `faults`, by name and in order.
py::dict fault_arguments(const fault_config& faults)
{
    py::list tones;
    for (const fault_config::tone& tone : faults.tones) {
        tones.append(py::make_tuple(tone.dbc, tone.hz, tone.drift_hz_per_s));
    }
    const auto triple = [](const auto& part) -> py::object {
        if (!part) {
            return py::none();
        }
        const auto& [first, second, third] = *part;
        return py::make_tuple(first, second, third);
    };
    const auto pair = [](const auto& part) -> py::object {
        if (!part) {
            return py::none();
        }
        const auto& [first, second] = *part;
        return py::make_tuple(first, second);
    };
    return py::dict("tones"_a = py::tuple(tones),
                    "band"_a = triple(faults.band),
                    "next_channel_dbc"_a = faults.next_channel_dbc,
                    "pulses"_a = triple(faults.pulses),
                    "tx_iq"_a = pair(faults.tx_iq),
                    "rx_iq"_a = pair(faults.rx_iq),
                    "tx_leak_dbc"_a = faults.tx_leak_dbc,
                    "phase_noise_hz"_a = faults.phase_noise_hz,
                    "saturation_dbc"_a = faults.saturation_dbc,
                    "dropouts"_a = pair(faults.dropouts));
}

py::tuple fault_values(const fault_config& faults)
{
    return fault_arguments(faults).attr("values")();
}

//! The arguments that differ from their defaults.
py::dict faults_set(const fault_config& faults)
{
    const py::dict defaults = fault_arguments({});
    py::dict set;
    for (const auto& [name, value] : fault_arguments(faults)) {
        if (!value.equal(defaults[name])) {
            set[name] = value;
        }
    }
    return set;
}

void bind_fault_config(py::module_& module)
{
    using self = fault_config;
    py::class_<self> type(
        module,
        "fault_config",
        "Other signals and the faults of cheap radios, for an emulated link. A tone is "
        "(dbc, hz) or (dbc, hz, drift_hz_per_s), band is (dbc, hz, width_hz), pulses is "
        "(dbc, length_s, duty), tx_iq and rx_iq are (gain_db, phase_deg), and dropouts "
        "is (length_s, duty).");
    type.def(py::init(&make_fault_config),
             "tones"_a = py::tuple(),
             "band"_a = py::none(),
             "next_channel_dbc"_a = py::none(),
             "pulses"_a = py::none(),
             "tx_iq"_a = py::none(),
             "rx_iq"_a = py::none(),
             "tx_leak_dbc"_a = py::none(),
             "phase_noise_hz"_a = 0.0,
             "saturation_dbc"_a = py::none(),
             "dropouts"_a = py::none())
        .def("as_dict", &faults_set, "The faults that are set, as keyword arguments.")
        .def(
            "__eq__",
            [](const self& a, const self& b) {
                return fault_values(a).equal(fault_values(b));
            },
            py::is_operator())
        .def("__hash__",
             [](const self& faults) { return py::hash(fault_values(faults)); })
        .def("__repr__",
             [](const self& faults) {
                 py::list parts;
                 for (const auto& [name, value] : faults_set(faults)) {
                     parts.append(py::str("{}={!r}").format(name, value));
                 }
                 return py::str("fault_config({})")
                     .format(py::str(", ").attr("join")(parts));
             })
        .def("__reduce__", [](const self& faults) {
            return py::make_tuple(py::type::of<self>(), fault_values(faults));
        });
    for (const auto& field : fault_arguments({})) {
        const auto name = field.first.cast<std::string>();
        type.def_property_readonly(name.c_str(),
                                   [name](const self& faults) -> py::object {
                                       return fault_arguments(faults)[name.c_str()];
                                   });
    }
}

void bind_radio_channel(py::module_& module)
{
    using self = radio_channel_cc;
    py::class_<self, gr::block, gr::basic_block, self::sptr>(
        module,
        "radio_channel_cc",
        "Fading, clock and carrier offset, noise and the faults of a fault_config. "
        "The setters take a fault as fault_config does.")
        .def(py::init(&self::make),
             "modem"_a,
             py::arg_v("channel", channel_config("awgn"), "channel_config('awgn')"),
             "snr_db"_a = 20.0,
             "carrier_offset_hz"_a = 0.0,
             "clock_offset_ppm"_a = 0.0,
             "seed"_a = 1,
             "backoff_db"_a = 14.0,
             "iq_rate"_a = py::none(),
             "faults"_a = fault_config(),
             "antennas"_a = 1)
        .def("set_snr_db", &self::set_snr_db, "snr_db"_a)
        .def("set_speed_kmh", &self::set_speed_kmh, "speed_kmh"_a)
        .def("set_doppler_hz", &self::set_doppler_hz, "doppler_hz"_a)
        .def("set_carrier_offset_hz", &self::set_carrier_offset_hz, "carrier_offset_hz"_a)
        .def("set_clock_offset_ppm", &self::set_clock_offset_ppm, "clock_offset_ppm"_a)
        .def(
            "set_tones",
            [](self& block, const py::object& v) { block.set_tones(tones_of(v)); },
            "tones"_a)
        .def(
            "set_band",
            [](self& block, const py::object& v) { block.set_band(band_of(v)); },
            "band"_a)
        .def(
            "set_pulses",
            [](self& block, const py::object& v) { block.set_pulses(pulses_of(v)); },
            "pulses"_a)
        .def(
            "set_tx_iq",
            [](self& block, const py::object& v) {
                block.set_tx_iq(imbalance_of("tx_iq", v));
            },
            "tx_iq"_a)
        .def(
            "set_rx_iq",
            [](self& block, const py::object& v) {
                block.set_rx_iq(imbalance_of("rx_iq", v));
            },
            "rx_iq"_a)
        .def(
            "set_dropouts",
            [](self& block, const py::object& v) { block.set_dropouts(dropouts_of(v)); },
            "dropouts"_a)
        .def(
            "set_targets",
            [](self& block, const py::iterable& v) { block.set_targets(targets_of(v)); },
            "targets"_a)
        .def("set_next_channel_dbc", &self::set_next_channel_dbc, "next_channel_dbc"_a)
        .def("set_tx_leak_dbc", &self::set_tx_leak_dbc, "tx_leak_dbc"_a)
        .def("set_phase_noise_hz", &self::set_phase_noise_hz, "phase_noise_hz"_a)
        .def("set_saturation_dbc", &self::set_saturation_dbc, "saturation_dbc"_a);
}

} // namespace

void bind_faults(py::module_& module)
{
    bind_fault_config(module);
    bind_radio_channel(module);
}

} // namespace gr::otfs::bindings
