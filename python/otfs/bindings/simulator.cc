// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/simulator.h"
#include "arrays.h"
#include "sim/modem_simulator.h"

namespace gr::otfs::bindings {
namespace {

//! A simulator keeps nothing from frame to frame, so its arguments are its whole state.
template <class Simulator>
struct rebuildable_simulator : Simulator {
    using Simulator::Simulator;

    py::tuple arguments;
    py::dict options;
};

using frame_simulator = rebuildable_simulator<simulator>;
using burst_simulator = rebuildable_simulator<modem_simulator>;

//! The bits that were sent, and a list of what each antenna heard.
py::tuple draw_frame(frame_simulator& self, double snr_db, uint64_t index)
{
    without_gil([&] { self.draw(snr_db, index); });
    py::list heard;
    for (const std::vector<gr_complex>& samples : self.heard()) {
        heard.append(array_of(samples));
    }
    return py::make_tuple(array_of(self.sent()), heard);
}

template <class Simulator>
py::class_<Simulator> simulator_class(py::module_& module, const char* name)
{
    return py::class_<Simulator>(module, name)
        .def_property_readonly(
            "bits_per_frame", [](const Simulator& self) { return self.bits_per_frame(); })
        .def_property_readonly(
            "words_per_frame",
            [](const Simulator& self) { return self.words_per_frame(); })
        .def("__reduce__",
             [](const Simulator& self) {
                 const py::object partial =
                     py::module_::import("functools").attr("partial");
                 const py::object type = py::type::of<Simulator>();
                 return py::make_tuple(partial(type, **self.options), self.arguments);
             })
        .def("__repr__",
             [name](const Simulator& self) {
                 return py::str("<{} of {!r} {!r}>")
                     .format(name, self.arguments, self.options);
             })
        .def("run", [](Simulator& self, double snr_db, uint64_t first, size_t frames) {
            py::list rows;
            for (const frame_outcome& outcome :
                 without_gil([&] { return self.run(snr_db, first, frames); })) {
                rows.append(py::make_tuple(
                    outcome.bit_errors, outcome.word_errors, outcome.iterations));
            }
            return rows;
        });
}

} // namespace

void bind_simulator(py::module_& module)
{
    simulator_class<frame_simulator>(module, "_simulator")
        .def("draw", &draw_frame)
        .def(py::init([](const frame_config& frame,
                         const channel_config& channel,
                         uint64_t seed,
                         const std::string& code_rate,
                         const std::string& algorithm,
                         int antennas,
                         const py::kwargs& options) {
            auto made = std::make_unique<frame_simulator>(
                frame,
                channel,
                decoder_config_of(code_rate, algorithm, options),
                seed,
                antennas);
            made->arguments =
                py::make_tuple(frame, channel, seed, code_rate, algorithm, antennas);
            made->options = options;
            return made;
        }));

    simulator_class<burst_simulator>(module, "_modem_simulator")
        .def(py::init([](const modem_config& modem,
                         const channel_config& channel,
                         int qam,
                         const std::string& code_rate,
                         double carrier_offset_hz,
                         double clock_offset_ppm,
                         bool perfect_knowledge,
                         uint64_t seed,
                         const fault_config& faults,
                         int antennas) {
            link_conditions conditions;
            conditions.faults = faults;
            conditions.antennas = antennas;
            conditions.carrier_offset_hz = carrier_offset_hz;
            conditions.clock_offset_ppm = clock_offset_ppm;
            auto made = std::make_unique<burst_simulator>(
                modem, qam, code_rate, channel, conditions, perfect_knowledge, seed);
            made->arguments = py::make_tuple(modem,
                                             channel,
                                             qam,
                                             code_rate,
                                             carrier_offset_hz,
                                             clock_offset_ppm,
                                             perfect_knowledge,
                                             seed,
                                             faults,
                                             antennas);
            return made;
        }));
}

} // namespace gr::otfs::bindings
