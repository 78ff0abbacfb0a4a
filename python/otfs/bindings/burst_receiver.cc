// SPDX-License-Identifier: GPL-3.0-or-later
// The receiver as a plain object.
#include "blocks/reports.h"
#include "record.h"
#include "shared_receiver.h"

namespace gr::otfs::bindings {
namespace {

shared_receiver::maker receivers_of(const modem_config& modem)
{
    return
        [modem](const receiver_config& config) { return burst_receiver(modem, config); };
}

std::vector<record<packet>> records_of(const std::vector<packet>& packets)
{
    std::vector<record<packet>> records;
    for (const packet& each : packets) {
        const py::dict metadata = dict_of(report_of(each.metadata));
        metadata["sequence"] = each.sequence;
        const py::bytes data(reinterpret_cast<const char*>(each.data.data()),
                             each.data.size());
        records.push_back({ py::dict("data"_a = data, "metadata"_a = metadata) });
    }
    return records;
}

record<received_burst> record_of(const received_burst& burst)
{
    return { py::dict("metadata"_a = dict_of(report_of(burst.metadata)),
                      "fault"_a = burst.fault,
                      "channel"_a = burst.channel.is_sampled()
                                        ? std::optional(burst.channel)
                                        : std::nullopt,
                      "symbols"_a = array_of(burst.symbols),
                      "grid"_a = burst.grid) };
}

void bind_reports(py::module_& module)
{
    record_class<packet>(
        module, "packet", "A packet that arrived intact.", { { "data" }, { "metadata" } })
        .def(
            "__repr__",
            [](const record<packet>& self) {
                return text("<packet ",
                            py::str(self.fields["metadata"]["sequence"]),
                            " of ",
                            py::len(self.fields["data"]),
                            " bytes>");
            },
            py::prepend());
    record_class<received_burst>(
        module,
        "received_burst",
        "All that is known of one burst, decoded or not.",
        { { "metadata" },
          { "fault" },
          { "channel" },
          { "symbols" },
          { "grid", "The frame_config that the channel and the symbols belong to." } });
}

template <class Value, class Convert>
std::function<void(const Value&)> calling(shared_receiver& self,
                                          const std::optional<py::function>& function,
                                          Convert convert)
{
    if (!function) {
        return nullptr;
    }
    return [&self, convert, handler = *function](const Value& value) {
        const py::gil_scoped_acquire held;
        self.is_in_handler = true;
        const std::shared_ptr<void> afterwards(
            nullptr, [&](void*) { self.is_in_handler = false; });
        handler(convert(value));
    };
}

void set_burst_handler(shared_receiver& self, const std::optional<py::function>& function)
{
    self.change([&](burst_receiver& inner) {
        self.handler = calling<received_burst>(
            self, function, [](const received_burst& burst) { return record_of(burst); });
        inner.set_burst_handler(self.handler, true);
    });
}

void set_record_handler(shared_receiver& self,
                        const std::optional<py::function>& function)
{
    self.change([&](burst_receiver& inner) {
        self.record_handler =
            calling<burst_record>(self, function, [](const burst_record& record) {
                return dict_of(report_of(record));
            });
        inner.set_record_handler(self.record_handler);
    });
}

auto flush(shared_receiver& receiver)
{
    const auto turn = receiver.lock();
    extend(receiver.undelivered, receiver.run(std::mem_fn(&burst_receiver::flush)));
    return records_of(std::exchange(receiver.undelivered, {}));
}

py::class_<shared_receiver> receiver_class(py::module_& module)
{
    using self = shared_receiver;
    return py::class_<self>(
               module,
               "burst_receiver",
               "The whole receiver: samples in, packets out. With iq_rate and "
               "without iq_offset, it searches the whole band. Samples are (n,) or "
               "(antennas, n); without `antennas`, the first samples settle that. "
               "drop_when_late is for a live source that calls push() without waiting.")
        .def(py::init([](const modem_config& modem,
                         int threads,
                         std::optional<double> iq_rate,
                         std::optional<double> iq_offset,
                         std::optional<int> antennas,
                         bool test_pattern,
                         bool channels,
                         bool drop_when_late) {
                 return std::make_unique<self>(receivers_of(modem),
                                               receiver_config{ threads,
                                                                drop_when_late,
                                                                iq_rate,
                                                                iq_offset,
                                                                1,
                                                                false,
                                                                test_pattern,
                                                                channels },
                                               antennas);
             }),
             "modem"_a = modem_config(),
             "threads"_a = 0,
             "iq_rate"_a = py::none(),
             "iq_offset"_a = py::none(),
             "antennas"_a = py::none(),
             "test_pattern"_a = false,
             "channels"_a = false,
             "drop_when_late"_a = false)
        .def(py::init([](const air_config& air,
                         int threads,
                         std::optional<double> iq_rate,
                         std::optional<double> iq_offset,
                         std::optional<int> antennas,
                         const py::object& reference,
                         bool channels,
                         bool drop_when_late) {
                 return std::make_unique<self>(
                     [air, known = reference_of(air, reference)](
                         const receiver_config& config) {
                         return burst_receiver(air, known, config);
                     },
                     receiver_config{ threads,
                                      drop_when_late,
                                      iq_rate,
                                      iq_offset,
                                      1,
                                      false,
                                      false,
                                      channels },
                     antennas);
             }),
             "air"_a,
             "threads"_a = 0,
             "iq_rate"_a = py::none(),
             "iq_offset"_a = py::none(),
             "antennas"_a = py::none(),
             "reference"_a = py::none(),
             "channels"_a = false,
             "drop_when_late"_a = false,
             "For the records of users' own frames.");
}

} // namespace

void bind_burst_receiver(py::module_& module)
{
    module.attr("max_antennas") = max_antennas;
    bind_reports(module);

    using self = shared_receiver;
    receiver_class(module)
        .def(
            "push",
            [](self& receiver, const py::object& samples, bool wait) {
                return records_of(push_samples(receiver, samples, wait));
            },
            "samples"_a,
            "wait"_a = true,
            "Returns the packets of the bursts that ended in these samples. Without "
            "wait, it returns those decoded so far, and decodes on while you read more.")
        .def("flush",
             &flush,
             "Ends the stream and returns the last packets. The next push() begins a new "
             "one.")
        .def(
            "mark_gap",
            [](self& receiver) { receiver.run(std::mem_fn(&burst_receiver::mark_gap)); },
            "Reports lost samples before the next push().")
        .def("set_burst_handler",
             &set_burst_handler,
             "handler"_a,
             "Calls handler(burst) for every burst, inside push() and flush().")
        .def("set_record_handler",
             &set_record_handler,
             "handler"_a,
             "Calls handler(record) in the same way, also for the bursts that were "
             "missed.")
        .def("statistics", [](self& receiver) {
            return dict_of(
                report_of(in_turn(receiver, std::mem_fn(&burst_receiver::statistics))));
        });

    module.def(
        "receive",
        [](const modem_config& modem,
           const py::object& samples,
           int threads,
           std::optional<double> iq_rate,
           std::optional<double> iq_offset) {
            self receiver(receivers_of(modem),
                          receiver_config{ threads, false, iq_rate, iq_offset },
                          {});
            auto packets = records_of(push_samples(receiver, samples, true));
            extend(packets, flush(receiver));
            return packets;
        },
        "modem"_a,
        "samples"_a,
        "threads"_a = 0,
        "iq_rate"_a = py::none(),
        "iq_offset"_a = py::none(),
        "Every packet in (n,) or (antennas, n) samples.");
}

} // namespace gr::otfs::bindings
