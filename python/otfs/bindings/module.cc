// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/otfs/instruction_set.h>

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
    bind_detector(module);
    bind_coding(module);
    bind_modem_config(module);
    bind_faults(module);
    bind_modem(module);
    bind_simulator(module);
    bind_blocks(module);
    bind_modem_blocks(module);
    bind_link(module);
}
