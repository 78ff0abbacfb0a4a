// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/simulator.h"
#include "bindings.h"
#include "sim/modem_simulator.h"

namespace gr::otfs::bindings {
namespace {

template <class Simulator>
py::class_<Simulator> simulator_class(py::module_& module, const char* name)
{
    return py::class_<Simulator>(module, name)
        .def_property_readonly("bits_per_frame", &Simulator::bits_per_frame)
        .def_property_readonly("words_per_frame", &Simulator::words_per_frame)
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
    simulator_class<simulator>(module, "_simulator")
        .def(py::init([](const frame_config& frame,
                         const channel_config& channel,
                         uint64_t seed,
                         const std::string& code_rate,
                         const std::string& algorithm,
                         int antennas,
                         const py::kwargs& options) {
            return std::make_unique<simulator>(
                frame,
                channel,
                decoder_config_of(code_rate, algorithm, options),
                seed,
                antennas);
        }));

    simulator_class<modem_simulator>(module, "_modem_simulator")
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
            return std::make_unique<modem_simulator>(
                modem, qam, code_rate, channel, conditions, perfect_knowledge, seed);
        }));
}

} // namespace gr::otfs::bindings
