// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "frame/checks.h"

#include <gnuradio/otfs/burst_shaper_cc.h>
#include <gnuradio/otfs/channel_estimator_cc.h>
#include <gnuradio/otfs/packet_decoder.h>
#include <gnuradio/otfs/packet_encoder.h>
#include <gnuradio/otfs/radio_channel_cc.h>
#include <gnuradio/otfs/synchronizer_cc.h>

namespace gr::otfs::bindings {
namespace {

template <class Block, class... Bases>
using block_class =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

//! For the flat dictionaries of these blocks; pmt.to_python() is a hundred times slower.
py::dict dict_of(pmt::pmt_t entries)
{
    py::dict result;
    for (; pmt::is_pair(entries); entries = pmt::cdr(entries)) {
        const py::str key(pmt::write_string(pmt::caar(entries)));
        const pmt::pmt_t value = pmt::cdar(entries);
        if (pmt::is_real(value)) {
            result[key] = pmt::to_double(value);
        } else if (pmt::is_integer(value)) {
            result[key] = pmt::to_long(value);
        } else if (pmt::is_uint64(value)) {
            result[key] = pmt::to_uint64(value);
        } else {
            result[key] = pmt::write_string(value);
        }
    }
    return result;
}

bool send_packet(packet_encoder& self,
                 const py::buffer& packet,
                 std::optional<double> timeout_s)
{
    const std::string bytes = py::bytes(py::memoryview(packet).attr("tobytes")());
    const std::vector<uint8_t> copy(bytes.begin(), bytes.end());
    constexpr double step = 0.05; // seconds between looks for Ctrl-C
    for (double left = in_range("timeout_s", timeout_s.value_or(1e9), 0.0, 1e9);;
         left -= step) {
        if (without_gil([&] { return self.send(copy, std::min(left, step)); })) {
            return true;
        }
        if (PyErr_CheckSignals() != 0) {
            throw py::error_already_set();
        }
        if (left <= step) {
            return false;
        }
    }
}

void set_packet_handler(packet_decoder& self, const py::function& function)
{
    const std::shared_ptr<py::function> handler(new py::function(function),
                                                [](py::function* f) {
                                                    const py::gil_scoped_acquire held;
                                                    delete f;
                                                });
    self.set_packet_handler([handler](const pmt::pmt_t& pdu) {
        const py::gil_scoped_acquire held;
        size_t size = 0;
        const auto* bytes =
            static_cast<const char*>(pmt::uniform_vector_elements(pmt::cdr(pdu), size));
        try {
            (*handler)(py::bytes(bytes, size), dict_of(pmt::car(pdu)));
        } catch (const py::error_already_set& error) {
            throw std::runtime_error(error.what());
        }
    });
}

void bind_transmitter_blocks(py::module_& module)
{
    block_class<packet_encoder>(
        module, "packet_encoder", "PDUs to bursts at the symbol rate.")
        .def(py::init(&packet_encoder::make),
             "modem"_a,
             "qam"_a = 4,
             "code_rate"_a = "1/2")
        .def("send",
             &send_packet,
             "packet"_a,
             "timeout_s"_a = py::none(),
             "Queues bytes at the pace of the stream. False if the wait times out.")
        .def(
            "finish", &packet_encoder::finish, "Ends the stream once the queue is empty.")
        .def("set_qam", &packet_encoder::set_qam, "qam"_a)
        .def("set_code_rate", &packet_encoder::set_code_rate, "code_rate"_a)
        .def("sent_packets", &packet_encoder::sent_packets)
        .def("dropped_packets", &packet_encoder::dropped_packets)
        .def("sent_frames", &packet_encoder::sent_frames);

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

    block_class<packet_decoder>(
        module, "packet_decoder", "Frames with a channel tag and a header to PDUs.")
        .def(py::init(&packet_decoder::make),
             "modem"_a,
             "threads"_a = 0,
             "drop_when_late"_a = false)
        .def("set_packet_handler",
             &set_packet_handler,
             "handler"_a,
             "Calls handler(bytes, metadata) for each packet. Set it before the start.")
        .def("statistics",
             [](const packet_decoder& self) { return dict_of(self.statistics()); });
}

} // namespace

void bind_modem_blocks(py::module_& module)
{
    bind_transmitter_blocks(module);
    bind_receiver_blocks(module);
    block_class<radio_channel_cc>(
        module,
        "radio_channel_cc",
        "Fading, clock and carrier offset and noise between modems.")
        .def(py::init(&radio_channel_cc::make),
             "modem"_a,
             py::arg_v("channel", channel_config("awgn"), "channel_config('awgn')"),
             "snr_db"_a = 20.0,
             "carrier_offset_hz"_a = 0.0,
             "clock_offset_ppm"_a = 0.0,
             "seed"_a = 1,
             "backoff_db"_a = 14.0)
        .def("set_snr_db", &radio_channel_cc::set_snr_db, "snr_db"_a)
        .def("set_speed_kmh", &radio_channel_cc::set_speed_kmh, "speed_kmh"_a)
        .def("set_doppler_hz", &radio_channel_cc::set_doppler_hz, "doppler_hz"_a);
}

} // namespace gr::otfs::bindings
