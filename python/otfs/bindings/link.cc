// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/pipe_blocks.h"
#include "packet_handler.h"

#include <cstring>
#include <gnuradio/otfs/link_layer.h>

namespace gr::otfs::bindings {

namespace {

//! `error` is an OSError or None, as in the blocks of io/_blocks.py.
template <class Block>
void bind_pipe_block(py::module_& module, const char* name)
{
    py::class_<Block, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Block>>(
        module, name)
        .def(py::init(
            [](int descriptor) { return gnuradio::make_block_sptr<Block>(descriptor); }))
        .def_property_readonly("error", [](const Block& self) -> py::object {
            if (self.fault() == 0) {
                return py::none();
            }
            return py::handle(PyExc_OSError)(self.fault(), std::strerror(self.fault()));
        });
}

} // namespace

void bind_link(py::module_& module)
{
    bind_pipe_block<pipe_source>(module, "_pipe_source");
    bind_pipe_block<pipe_sink>(module, "_pipe_sink");
    py::class_<link_layer, gr::block, gr::basic_block, link_layer::sptr>(
        module,
        "link_layer",
        "One end of a two-way link. PDUs on the port 'send' come out of the peer's port "
        "'received' in order, each once. Connect 'to_modem' to a transmitter and "
        "'from_modem' to a receiver. The link chooses a qam or code_rate that is None.")
        .def(py::init([](const modem_config& modem,
                         int link_id,
                         std::optional<int> qam,
                         const std::optional<std::string>& code_rate,
                         int retries) {
                 return link_layer::make(modem, { link_id, qam, code_rate, retries });
             }),
             "modem"_a = modem_config(),
             "link_id"_a = 0,
             "qam"_a = py::none(),
             "code_rate"_a = py::none(),
             "retries"_a = link_config().retries)
        .def(
            "send",
            [](link_layer& self, const py::buffer& packet) {
                self.send(bytes_of(packet));
            },
            "packet"_a,
            "Queues 1 to 65535 bytes. It never waits: a full queue drops and counts.")
        .def(
            "set_packet_handler",
            [](link_layer& self, const std::optional<py::function>& handler) {
                self.set_packet_handler(handler ? packet_handler_for(*handler) : nullptr);
            },
            "handler"_a,
            "Calls handler(bytes, metadata) for each packet too. None removes it.")
        .def("statistics",
             [](const link_layer& self) { return dict_of(self.statistics()); });
}

} // namespace gr::otfs::bindings
