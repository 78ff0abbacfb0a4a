// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/otfs/instruction_set.h>

namespace gr::otfs::bindings {
namespace {

//! Pickle's protocols 0 and 1 abort the process on a pybind11 class without __reduce__.
void refuse_other_pickling(py::module_& module)
{
    const py::object unset =
        py::module_::import("builtins").attr("object").attr("__reduce__");
    for (const auto& [name, type] : py::dict(module.attr("__dict__"))) {
        if (py::isinstance<py::type>(type) && unset.is(type.attr("__reduce__")) &&
            !py::hasattr(type, "__setstate__")) {
            type.attr("__reduce__") = py::cpp_function(
                [](const py::handle& self) {
                    throw py::type_error(
                        py::str("a {} holds a stream's state and cannot be pickled or "
                                "copied; "
                                "pass its arguments and make a new one")
                            .format(py::type::of(self).attr("__name__")));
                },
                py::is_method(type));
        }
    }
}

} // namespace
} // namespace gr::otfs::bindings

PYBIND11_MODULE(otfs_python, module)
{
    using namespace gr::otfs;
    using namespace gr::otfs::bindings;

    py::module_::import("gnuradio.gr"); // registers the blocks' base types
    module.attr("__version__") = OTFS_VERSION;
    module.def("instruction_sets",
               &instruction_sets,
               "The instruction sets that this processor runs, fastest first.");
    module.def("instruction_set", &instruction_set, "The instruction set in use.");
    module.def("set_instruction_set",
               &set_instruction_set,
               "name"_a,
               "Switches the whole process to one of instruction_sets().");
    bind_frame(module);
    bind_channel(module);
    bind_pilots(module);
    bind_detector(module);
    bind_coding(module);
    bind_modem_config(module);
    bind_faults(module);
    bind_burst_transmitter(module);
    bind_burst_receiver(module);
    bind_simulator(module);
    bind_blocks(module);
    bind_modem_blocks(module);
    bind_own_frames(module);
    bind_link(module);
    bind_sensing(module);
    refuse_other_pickling(module);
}
