// SPDX-License-Identifier: GPL-3.0-or-later
// The transmitter as a plain object.
#include "arrays.h"
#include "blocks/reports.h"
#include "packet/packet_queue.h"

#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs::bindings {
namespace {

py::array_t<gr_complex> transmit_all(const modem_config& modem,
                                     const py::iterable& packets,
                                     const transmitter_config& config)
{
    burst_transmitter transmitter(modem, config);
    std::vector<std::vector<uint8_t>> contents;
    size_t record_bytes = 0;
    for (const py::handle packet : packets) {
        // NumPy's numbers are buffers too, but an array of them is no list of packets.
        if (!py::isinstance<py::buffer>(packet) ||
            py::isinstance(packet, py::module_::import("numpy").attr("number"))) {
            throw py::type_error(
                text("packets holds a value of type ",
                     std::string(py::str(py::type::of(packet).attr("__name__"))),
                     "; it must be a list of bytes, such as [b'one', b'two']"));
        }
        contents.push_back(bytes_of(py::reinterpret_borrow<py::buffer>(packet)));
        record_bytes += contents.back().size() + packet_overhead_bytes;
        check_signals();
    }
    // NumPy's own memory, taken once, has far fewer page faults than a growing vector.
    const size_t most_bursts =
        record_bytes / (transmitter.frame_bytes() - fragment_overhead_bytes) + 1;
    const double stretch = config.iq_rate.value_or(modem.sample_rate) / modem.sample_rate;
    const auto burst =
        static_cast<size_t>(stretch * static_cast<double>(modem.burst_samples())) + 2;
    py::array_t<gr_complex> samples(flat_shape(most_bursts * burst));
    size_t count = 0;
    for (size_t i = 0; i <= contents.size(); ++i) {
        const std::vector<gr_complex> more = without_gil([&] {
            return i < contents.size() ? transmitter.push(contents[i])
                                       : transmitter.flush();
        });
        if (count + more.size() > static_cast<size_t>(samples.size())) {
            samples.resize(flat_shape(2 * (count + more.size())), false);
        }
        std::copy(more.begin(), more.end(), samples.mutable_data() + count);
        count += more.size();
        check_signals();
    }
    samples.resize(flat_shape(count), false);
    return samples;
}

void bind_transmitter_class(py::module_& module)
{
    using self = shared<burst_transmitter>;
    const auto setter = [](auto field) {
        return [field](self& sender,
                       const std::decay_t<decltype(transmitter_config().*field)>& value) {
            const auto lock = sender.lock();
            transmitter_config config = sender.inner.config();
            config.*field = value;
            sender.inner.set_config(config);
        };
    };
    py::class_<self>(
        module, "burst_transmitter", "The whole transmitter: packets in, samples out.")
        .def(
            py::init([](const modem_config& modem,
                        int qam,
                        const std::string& code_rate,
                        double backoff_db,
                        std::optional<double> iq_rate,
                        double iq_offset) {
                return std::make_unique<self>(
                    modem,
                    transmitter_config{ qam, code_rate, backoff_db, iq_rate, iq_offset });
            }),
            "modem"_a = modem_config(),
            "qam"_a = 4,
            "code_rate"_a = "1/2",
            "backoff_db"_a = 14.0,
            "iq_rate"_a = py::none(),
            "iq_offset"_a = 0.0)
        .def(
            "push",
            [](self& sender, const py::buffer& packet) {
                const std::vector<uint8_t> bytes = bytes_of(packet);
                return array_from(in_turn(
                    sender, [&](burst_transmitter& inner) { return inner.push(bytes); }));
            },
            "packet"_a,
            "Takes 1 to 65536 bytes. Returns the bursts that are now full, which may be "
            "none.")
        .def(
            "pattern",
            [](self& sender) {
                return array_from(
                    in_turn(sender, std::mem_fn(&burst_transmitter::pattern)));
            },
            "Returns one burst of the test pattern, whose content follows from its "
            "number.")
        .def(
            "flush",
            [](self& sender) {
                return array_from(
                    in_turn(sender, std::mem_fn(&burst_transmitter::flush)));
            },
            "Returns the burst with the bytes that still wait, if there are any.")
        .def("set_qam", setter(&transmitter_config::qam), "qam"_a)
        .def("set_code_rate", setter(&transmitter_config::code_rate), "code_rate"_a)
        .def("statistics", [](self& sender) {
            return dict_of(
                report_of(in_turn(sender, std::mem_fn(&burst_transmitter::statistics))));
        });
}

} // namespace

void bind_burst_transmitter(py::module_& module)
{
    bind_transmitter_class(module);
    module.def(
        "transmit",
        [](const modem_config& modem,
           const py::iterable& packets,
           int qam,
           const std::string& code_rate,
           double backoff_db,
           std::optional<double> iq_rate,
           double iq_offset) {
            return transmit_all(
                modem, packets, { qam, code_rate, backoff_db, iq_rate, iq_offset });
        },
        "modem"_a,
        "packets"_a,
        "qam"_a = 4,
        "code_rate"_a = "1/2",
        "backoff_db"_a = 14.0,
        "iq_rate"_a = py::none(),
        "iq_offset"_a = 0.0,
        "The bursts that carry a list of packets, back to back, as complex64.");
}

} // namespace gr::otfs::bindings
