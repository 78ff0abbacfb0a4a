// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "dsp/checks.h"
#include "packet_handler.h"

#include <gnuradio/otfs/burst_shaper_cc.h>
#include <gnuradio/otfs/channel_estimator_cc.h>
#include <gnuradio/otfs/packet_decoder.h>
#include <gnuradio/otfs/packet_encoder.h>
#include <gnuradio/otfs/receiver.h>
#include <gnuradio/otfs/stream_receiver.h>
#include <gnuradio/otfs/stream_transmitter.h>
#include <gnuradio/otfs/synchronizer_cc.h>
#include <gnuradio/otfs/transmitter.h>

namespace gr::otfs::bindings {
namespace {

bool send_packet(packet_source& self,
                 const py::buffer& packet,
                 std::optional<double> timeout_s)
{
    const std::vector<uint8_t> bytes = bytes_of(packet);
    constexpr double step = 0.05; // seconds between looks for Ctrl-C
    for (double left = in_range("timeout_s", timeout_s.value_or(1e9), 0.0, 1e9);;
         left -= step) {
        const auto began = std::chrono::steady_clock::now();
        if (without_gil([&] { return self.send(bytes, std::min(left, step)); })) {
            return true;
        }
        const std::chrono::duration<double> waited =
            std::chrono::steady_clock::now() - began;
        if (PyErr_CheckSignals() != 0) {
            throw py::error_already_set();
        }
        // It gives up before its time only on a flowgraph that stands still.
        if (left <= step || waited.count() < step / 2) {
            return false;
        }
    }
}

void bind_transmitter_blocks(py::module_& module)
{
    block_class<packet_source>(module, "_packet_source")
        .def("send",
             &send_packet,
             "packet"_a,
             "timeout_s"_a = py::none(),
             "Queues 1 to 65536 bytes at the pace of the stream. False if the wait times "
             "out, or the flowgraph has stopped and the queue is full.")
        .def("send_pattern",
             &packet_source::send_pattern,
             "bursts"_a = py::none(),
             "Sends so many bursts of the test pattern, or no end of them, whenever no "
             "packet waits.")
        .def("finish",
             &packet_source::finish,
             "Ends the stream once every queued packet is sent.")
        .def("set_qam", &packet_source::set_qam, "qam"_a)
        .def("set_code_rate", &packet_source::set_code_rate, "code_rate"_a);

    block_class<transmitter, packet_source>(module,
                                            "transmitter",
                                            py::dynamic_attr(),
                                            "PDUs on the port 'pdus', or bytes given to "
                                            "send(), to tagged bursts for a radio.")
        .def(py::init([](const modem_config& modem,
                         int qam,
                         const std::string& code_rate,
                         double backoff_db,
                         const std::string& length_tag_key,
                         std::optional<double> iq_rate,
                         double iq_offset) {
                 return transmitter::make(
                     modem,
                     { qam, code_rate, backoff_db, iq_rate, iq_offset },
                     length_tag_key);
             }),
             "modem"_a = modem_config(),
             "qam"_a = 4,
             "code_rate"_a = "1/2",
             "backoff_db"_a = 14.0,
             "length_tag_key"_a = "packet_len",
             "iq_rate"_a = py::none(),
             "iq_offset"_a = 0.0)
        .def("set_iq_rate", &transmitter::set_iq_rate, "iq_rate"_a)
        .def("set_iq_offset", &transmitter::set_iq_offset, "iq_offset"_a)
        .def("statistics",
             [](const transmitter& self) { return dict_of(self.statistics()); });

    block_class<packet_encoder, packet_source>(
        module, "packet_encoder", "PDUs to bursts at the symbol rate.")
        .def(py::init(&packet_encoder::make),
             "modem"_a,
             "qam"_a = 4,
             "code_rate"_a = "1/2")
        .def("sent_packets",
             [](const packet_encoder& self) { return self.sent_packets(); })
        .def("dropped_packets",
             [](const packet_encoder& self) { return self.dropped_packets(); })
        .def("sent_frames",
             [](const packet_encoder& self) { return self.sent_frames(); });

    block_class<burst_shaper_cc, frame_block>(
        module, "burst_shaper_cc", "Bursts at the symbol rate to tagged samples.")
        .def(py::init(&burst_shaper_cc::make),
             "modem"_a,
             "backoff_db"_a = 14.0,
             "length_tag_key"_a = "packet_len")
        .def("limited_samples", &burst_shaper_cc::limited_samples);
}

void bind_receiver_blocks(py::module_& module)
{
    close_handlers_at_exit();
    module.def("_dict_of", &dict_of, py::arg("message").none(false));
    block_class<packet_sink>(module, "_packet_sink")
        .def(
            "set_packet_handler",
            [](packet_sink& self, const std::optional<py::function>& handler) {
                self.set_packet_handler(packet_handler_for(handler));
            },
            "handler"_a,
            "Calls handler(bytes, metadata) for each packet too. A slow handler holds "
            "the stream back, and None removes it.")
        .def(
            "statistics",
            [](const packet_sink& self) { return dict_of(self.statistics()); },
            "The counters, and the figures of the last frame.");

    block_class<receiver, packet_sink>(
        module,
        "receiver",
        py::dynamic_attr(),
        "A radio's samples to PDUs on the port 'pdus', with a report on 'status' for "
        "each frame. The optional stream output gives the equalised symbols. "
        "Set drop_when_late for a live radio: frames that cannot be decoded in time are "
        "then dropped whole, and counted.")
        .def(py::init([](const modem_config& modem,
                         int threads,
                         bool drop_when_late,
                         std::optional<double> iq_rate,
                         std::optional<double> iq_offset,
                         int antennas,
                         bool low_delay,
                         bool test_pattern,
                         bool channels) {
                 return receiver::make(modem,
                                       { threads,
                                         drop_when_late,
                                         iq_rate,
                                         iq_offset,
                                         antennas,
                                         low_delay,
                                         test_pattern,
                                         channels });
             }),
             "modem"_a = modem_config(),
             "threads"_a = 0,
             "drop_when_late"_a = false,
             "iq_rate"_a = py::none(),
             "iq_offset"_a = py::none(),
             "antennas"_a = 1,
             "low_delay"_a = false,
             "test_pattern"_a = false,
             "channels"_a = false)
        .def(
            "set_record_handler",
            [](receiver& self, const std::optional<py::function>& handler) {
                self.set_record_handler(record_handler_for(handler));
            },
            "handler"_a,
            "Calls handler(record) with each message of the port 'records' too.")
        .def("set_iq_rate", &receiver::set_iq_rate, "iq_rate"_a)
        .def("set_iq_offset", &receiver::set_iq_offset, "iq_offset"_a);
}

void bind_receiver_stages(py::module_& module)
{
    block_class<synchronizer_cc>(
        module,
        "synchronizer_cc",
        "A radio's samples to aligned bursts at the symbol rate.")
        .def(py::init(&synchronizer_cc::make), "modem"_a)
        .def("statistics",
             [](const synchronizer_cc& self) { return dict_of(self.statistics()); });

    block_class<channel_estimator_cc, frame_block>(
        module, "channel_estimator_cc", "Aligned bursts to frames with a channel tag.")
        .def(py::init(&channel_estimator_cc::make), "modem"_a);

    block_class<packet_decoder, packet_sink>(
        module, "packet_decoder", "Frames with a channel tag and a header to PDUs.")
        .def(py::init(&packet_decoder::make),
             "modem"_a,
             "threads"_a = 0,
             "drop_when_late"_a = false);
}

void bind_stream_blocks(py::module_& module)
{
    block_class<stream_transmitter>(
        module,
        "stream_transmitter",
        py::dynamic_attr(),
        "A stream of bytes to bursts for a radio. Bytes that do not fill a burst leave "
        "after max_wait_s. With length_tag_key, the input's packets keep their "
        "boundaries.")
        .def(py::init([](const modem_config& modem,
                         int qam,
                         const std::string& code_rate,
                         double backoff_db,
                         const std::string& length_tag_key,
                         std::optional<double> iq_rate,
                         double iq_offset,
                         double max_wait_s) {
                 return stream_transmitter::make(
                     modem,
                     { qam, code_rate, backoff_db, iq_rate, iq_offset },
                     max_wait_s,
                     length_tag_key);
             }),
             "modem"_a = modem_config(),
             "qam"_a = 4,
             "code_rate"_a = "1/2",
             "backoff_db"_a = 14.0,
             "length_tag_key"_a = "",
             "iq_rate"_a = py::none(),
             "iq_offset"_a = 0.0,
             "max_wait_s"_a = 0.02)
        .def("set_qam", &stream_transmitter::set_qam, "qam"_a)
        .def("set_code_rate", &stream_transmitter::set_code_rate, "code_rate"_a)
        .def("set_iq_rate", &stream_transmitter::set_iq_rate, "iq_rate"_a)
        .def("set_iq_offset", &stream_transmitter::set_iq_offset, "iq_offset"_a)
        .def("set_max_wait_s", &stream_transmitter::set_max_wait_s, "max_wait_s"_a)
        .def("statistics",
             [](const stream_transmitter& self) { return dict_of(self.statistics()); });

    block_class<stream_receiver>(
        module,
        "stream_receiver",
        py::dynamic_attr(),
        "A radio's samples to the bytes of a stream_transmitter. The tag "
        "'otfs_lost_bytes' marks each loss, and fill_losses puts zeros in its place. The "
        "optional second output gives the equalised symbols.")
        .def(py::init([](const modem_config& modem,
                         int threads,
                         bool drop_when_late,
                         std::optional<double> iq_rate,
                         std::optional<double> iq_offset,
                         int antennas,
                         bool fill_losses,
                         const std::string& length_tag_key) {
                 return stream_receiver::make(
                     modem,
                     { threads, drop_when_late, iq_rate, iq_offset, antennas },
                     fill_losses,
                     length_tag_key);
             }),
             "modem"_a = modem_config(),
             "threads"_a = 0,
             "drop_when_late"_a = false,
             "iq_rate"_a = py::none(),
             "iq_offset"_a = py::none(),
             "antennas"_a = 1,
             "fill_losses"_a = false,
             "length_tag_key"_a = "")
        .def("set_iq_rate", &stream_receiver::set_iq_rate, "iq_rate"_a)
        .def("set_iq_offset", &stream_receiver::set_iq_offset, "iq_offset"_a)
        .def("statistics",
             [](const stream_receiver& self) { return dict_of(self.statistics()); });
}

} // namespace

void bind_modem_blocks(py::module_& module)
{
    bind_transmitter_blocks(module);
    bind_receiver_blocks(module);
    bind_receiver_stages(module);
    bind_stream_blocks(module);
}

} // namespace gr::otfs::bindings
