// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/paced_pipe.h"
#include "blocks/packet_pump.h"
#include "packet_handler.h"

#include <cstring>
#include <gnuradio/otfs/link_layer.h>

namespace gr::otfs::bindings {

namespace {

//! `error` is an OSError or None, as in the blocks of io/_blocks.py.
template <class Block, class... More>
auto bind_pipe_block(py::module_& module, const char* name)
{
    return py::
        class_<Block, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Block>>(
               module, name)
            .def(py::init([](int descriptor, More... more) {
                return gnuradio::make_block_sptr<Block>(descriptor, more...);
            }))
            .def_property_readonly("error", [](const Block& self) -> py::object {
                if (self.fault() == 0) {
                    return py::none();
                }
                return py::handle(PyExc_OSError)(self.fault(),
                                                 std::strerror(self.fault()));
            });
}

} // namespace

void bind_link(py::module_& module)
{
    bind_pipe_block<pipe_source>(module, "_pipe_source")
        .def_property_readonly(
            "head", [](const pipe_source& self) { return py::bytes(self.head()); });
    bind_pipe_block<pipe_sink>(module, "_pipe_sink");
    bind_pipe_block<paced_pipe, double, double, std::shared_ptr<pipe_source>>(
        module, "_paced_pipe");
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
                         int retries,
                         bool half_duplex,
                         std::optional<int> station,
                         std::optional<int> peer) {
                 return link_layer::make(
                     modem,
                     { link_id, qam, code_rate, retries, half_duplex, station, peer });
             }),
             "modem"_a = modem_config(),
             "link_id"_a = 0,
             "qam"_a = py::none(),
             "code_rate"_a = py::none(),
             "retries"_a = link_config().retries,
             "half_duplex"_a = false,
             "station"_a = py::none(),
             "peer"_a = py::none())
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
    py::class_<packet_pump>(module, "_packet_pump")
        .def(py::init<link_layer::sptr, int>())
        .def_property_readonly("refused_packets", &packet_pump::refused_packets);
}

} // namespace gr::otfs::bindings
