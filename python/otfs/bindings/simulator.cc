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

//! The bits that were sent, and their symbols.
py::tuple draw_frame(frame_simulator& self, uint64_t index)
{
    const std::vector<gr_complex>* symbols =
        without_gil([&] { return &self.draw(index); });
    return py::make_tuple(
        array_of(self.sent()),
        array_of(*symbols, symbol_shape(self.arguments[0].cast<frame_config>())));
}

//! A row of samples for each antenna.
py::array transmit_frame(frame_simulator& self,
                         const dense_array<gr_complex>& samples,
                         double snr_db,
                         uint64_t index)
{
    const std::vector<gr_complex> sent(samples.data(), samples.data() + samples.size());
    without_gil([&] { return self.transmit(sent, snr_db, index); });
    py::list heard;
    for (const std::vector<gr_complex>& own : self.heard()) {
        heard.append(array_of(own));
    }
    return py::array::ensure(heard);
}

py::tuple
error_of(frame_simulator& self, const py::object& estimate, const py::object& truth)
{
    const channel_error found =
        self.error_of({ channel_of(estimate) }, { channel_of(truth) });
    return py::make_tuple(found.error, found.power);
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
                rows.append(py::make_tuple(outcome.bit_errors,
                                           outcome.word_errors,
                                           outcome.iterations,
                                           outcome.estimate.error,
                                           outcome.estimate.power));
            }
            return rows;
        });
}

} // namespace

void bind_simulator(py::module_& module)
{
    simulator_class<frame_simulator>(module, "_simulator")
        .def("draw", &draw_frame)
        .def("transmit", &transmit_frame)
        .def("error_of", &error_of)
        .def(py::init([](const frame_config& frame,
                         const channel_config& channel,
                         uint64_t seed,
                         const std::string& code_rate,
                         const std::string& algorithm,
                         int antennas,
                         const std::optional<std::string>& estimator,
                         int rounds,
                         const py::kwargs& options) {
            auto made = std::make_unique<frame_simulator>(
                frame,
                channel,
                decoder_config_of(code_rate, algorithm, options),
                seed,
                antennas,
                estimator ? std::optional(estimator_config{ *estimator, rounds })
                          : std::nullopt);
            made->arguments = py::make_tuple(
                frame, channel, seed, code_rate, algorithm, antennas, estimator, rounds);
            made->options = options;
            return made;
        }));

    simulator_class<burst_simulator>(module, "_modem_simulator")
        .def_property_readonly(
            "data_symbols",
            [](const burst_simulator& self) { return self.data_symbols(); })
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
