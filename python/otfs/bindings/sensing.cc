// SPDX-License-Identifier: GPL-3.0-or-later
// Range-Doppler maps and their targets.
#include "packet_handler.h"
#include "record.h"

#include <gnuradio/otfs/sensor.h>

namespace gr::otfs::bindings {
namespace {

std::vector<gr_complex> signal_of(const char* name, const py::object& value)
{
    const auto array = numeric_array<gr_complex>(name, value, "iufc");
    if (array.ndim() != 1) {
        refuse(name,
               " has shape ",
               shape_text(shape_of(array)),
               "; it must have one axis, with any bursts one after the other");
    }
    std::vector<gr_complex> samples(array.size());
    std::memcpy(samples.data(), array.data(), array.nbytes());
    return samples;
}

record<scene> record_of(const scene& found)
{
    py::list targets;
    for (const target& each : found.targets) {
        targets.append(record<target>{ py::dict("range_m"_a = each.range_m,
                                                "speed_mps"_a = each.speed_mps,
                                                "snr_db"_a = each.snr_db,
                                                "level_db"_a = each.level_db) });
    }
    const shape cells{ static_cast<py::ssize_t>(found.ranges_m.size()),
                       static_cast<py::ssize_t>(found.speeds_mps.size()) };
    return { py::dict("targets"_a = targets,
                      "power_db"_a = array_of(found.power_db, cells),
                      "ranges_m"_a = array_of(found.ranges_m),
                      "speeds_mps"_a = array_of(found.speeds_mps),
                      "floor_db"_a = found.floor_db,
                      "origin_s"_a = found.origin_s) };
}

void bind_sensor(py::module_& module)
{
    const sense_config usual;
    block_class<sensor>(
        module,
        "sensor",
        py::dynamic_attr(),
        "A receiver that rebuilds each burst and looks for its echoes. The port 'scenes' "
        "gives a dictionary for every so many bursts. The origin is the radio's own "
        "'leak', "
        "or another station's 'direct_path'.")
        .def(py::init([](const modem_config& modem,
                         double carrier_hz,
                         double max_range_m,
                         double max_speed_mps,
                         double false_alarm_rate,
                         const std::string& origin,
                         int bursts,
                         std::optional<double> backoff_db,
                         int threads,
                         bool drop_when_late,
                         std::optional<double> iq_rate,
                         std::optional<double> iq_offset) {
                 return sensor::make(
                     modem,
                     { carrier_hz, max_range_m, max_speed_mps, false_alarm_rate, origin },
                     bursts,
                     backoff_db,
                     { threads, drop_when_late, iq_rate, iq_offset });
             }),
             "modem"_a,
             "carrier_hz"_a,
             "max_range_m"_a = usual.max_range_m,
             "max_speed_mps"_a = usual.max_speed_mps,
             "false_alarm_rate"_a = usual.false_alarm_rate,
             "origin"_a = "leak",
             "bursts"_a = 1,
             "backoff_db"_a = py::none(),
             "threads"_a = 0,
             "drop_when_late"_a = false,
             "iq_rate"_a = py::none(),
             "iq_offset"_a = py::none())
        .def(
            "set_scene_handler",
            [](sensor& self, const std::optional<py::function>& handler) {
                self.set_scene_handler(record_handler_for(handler));
            },
            "handler"_a,
            "Calls handler(scene) with each message of the port 'scenes' too.")
        .def("statistics", [](const sensor& self) { return dict_of(self.statistics()); });
}

} // namespace

void bind_sensing(py::module_& module)
{
    bind_sensor(module);
    record_class<target>(
        module,
        "target",
        "A moving echo.",
        { { "range_m", "In the middle of the signal." },
          { "speed_mps", "Positive if it approaches." },
          { "snr_db", "Its energy over the floor." },
          { "level_db",
            "Its power over that of the signal, or of the strongest path." } });
    record_class<scene>(module,
                        "scene",
                        "A range-Doppler map, and the targets in it.",
                        { { "targets", "The strongest first." },
                          { "power_db", "By range and speed, over the floor." },
                          { "ranges_m" },
                          { "speeds_mps" },
                          { "floor_db", "The level of a target with an SNR of 0 dB." },
                          { "origin_s", "The delay that counts as range zero." } });
    const sense_config usual;
    module.def(
        "sense",
        [](const py::object& sent,
           const py::object& heard,
           double sample_rate,
           double carrier_hz,
           double max_range_m,
           double max_speed_mps,
           double false_alarm_rate,
           const std::string& origin) {
            const std::vector<gr_complex> signal = signal_of("sent", sent);
            const std::vector<gr_complex> echoes = signal_of("heard", heard);
            return record_of(without_gil([&] {
                return sense(
                    signal,
                    echoes,
                    sample_rate,
                    { carrier_hz, max_range_m, max_speed_mps, false_alarm_rate, origin });
            }));
        },
        "sent"_a,
        "heard"_a,
        "sample_rate"_a,
        "carrier_hz"_a,
        "max_range_m"_a = usual.max_range_m,
        "max_speed_mps"_a = usual.max_speed_mps,
        "false_alarm_rate"_a = usual.false_alarm_rate,
        "origin"_a = usual.origin,
        "The scene that the echoes of any signal show. false_alarm_rate is the mean "
        "number "
        "of false targets in a map. Range zero lies at the arrays' first 'samples', at "
        "the "
        "radio's 'leak', or at another station's 'direct_path'.");
    module.def(
        "sense_bound",
        [](const py::object& sent, double sample_rate, double carrier_hz, double snr_db) {
            return sense_bound(signal_of("sent", sent), sample_rate, carrier_hz, snr_db);
        },
        "sent"_a,
        "sample_rate"_a,
        "carrier_hz"_a,
        "snr_db"_a,
        "The Cramer-Rao bounds on a lone target's RMS errors, as (metres, metres a "
        "second). "
        "snr_db is the echo's energy over the noise's variance.");
}

} // namespace gr::otfs::bindings
