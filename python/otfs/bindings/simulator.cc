// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/simulator.h"

#include "bindings.h"

namespace gr::otfs::bindings {

void bind_simulator(py::module_& module)
{
    py::class_<simulator>(module, "_simulator")
        .def(py::init([](const frame_config& frame,
                         const channel_config& channel,
                         uint64_t seed,
                         const std::string& code_rate,
                         const std::string& algorithm,
                         const py::kwargs& options) {
            return std::make_unique<simulator>(
                frame, channel, decoder_config_of(code_rate, algorithm, options), seed);
        }))
        .def_property_readonly("bits_per_frame", &simulator::bits_per_frame)
        .def_property_readonly("words_per_frame", &simulator::words_per_frame)
        .def("run", [](simulator& self, double snr_db, uint64_t first, size_t frames) {
            py::list rows;
            for (const frame_outcome& outcome :
                 without_gil([&] { return self.run(snr_db, first, frames); })) {
                rows.append(py::make_tuple(
                    outcome.bit_errors, outcome.word_errors, outcome.iterations));
            }
            return rows;
        });
}

} // namespace gr::otfs::bindings
