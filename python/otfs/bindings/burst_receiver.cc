// SPDX-License-Identifier: GPL-3.0-or-later
// The receiver as a plain object.
#include "blocks/reports.h"
#include "heard_frames.h"
#include "record.h"

#include <gnuradio/otfs/burst_receiver.h>

namespace gr::otfs::bindings {
namespace {

struct shared_receiver : shared<burst_receiver> {
    shared_receiver(const modem_config& link,
                    const receiver_config& wanted,
                    std::optional<int> antennas)
        : shared(link, with_antennas(wanted, antennas.value_or(1))), modem(link)
    {
        if (!antennas) {
            open_config = wanted;
        }
    }

    static receiver_config with_antennas(receiver_config config, int antennas)
    {
        config.antennas = antennas;
        return config;
    }

    //! Runs a call that changes it, which its own burst handler must not make.
    template <class Work>
    auto change(Work work)
    {
        const auto turn = lock();
        if (is_in_handler) {
            throw std::runtime_error("a burst handler may call statistics(), and nothing "
                                     "else of its receiver");
        }
        return work(inner);
    }

    template <class Work>
    auto run(Work work)
    {
        return change([&](burst_receiver& receiver) {
            return without_gil([&] { return work(receiver); });
        });
    }

    //! The first samples settle the number of antennas, if it was not given.
    void settle_antennas(int antennas)
    {
        if (open_config && antennas > 1) {
            change([&](burst_receiver& receiver) {
                receiver = burst_receiver(modem, with_antennas(*open_config, antennas));
                receiver.set_burst_handler(handler, true);
            });
        }
        open_config.reset();
    }

    modem_config modem;
    std::optional<receiver_config> open_config;
    std::function<void(const received_burst&)> handler;
    bool is_in_handler = false;
    std::vector<packet> undelivered; // of a push() that raised
};

//! In pieces, so that Ctrl-C is heard and another number type needs no whole copy.
std::vector<packet>
push_samples(shared_receiver& self, const py::object& samples, bool wait)
{
    constexpr py::ssize_t piece = 1 << 20;
    require_equal_rows(samples);
    const py::array all = py::array::ensure(samples);
    if (!all ||
        std::string_view("iufc").find(all.dtype().kind()) == std::string_view::npos) {
        numeric_array<gr_complex>("samples", samples, "iufc");
    }
    const py::ssize_t antennas = all.ndim() == 2 ? all.shape(0) : 1;
    if (all.ndim() < 1 || all.ndim() > 2 || antennas < 1 || antennas > max_antennas) {
        refuse("samples has shape ",
               shape_text({ all.shape(), all.shape() + all.ndim() }),
               "; it must be (n,), or (antennas, n) with 1 to ",
               max_antennas,
               " antennas");
    }
    const py::ssize_t count = all.shape(all.ndim() - 1);
    const auto turn = self.lock();
    if (count == 0) { // which says nothing of the antennas
        self.run([&](burst_receiver& inner) {
            do {
                extend(self.undelivered, inner.poll(wait ? 1 : 0));
            } while (wait && inner.pending() > 0);
        });
        return std::exchange(self.undelivered, {});
    }
    self.settle_antennas(static_cast<int>(antennas));
    std::exception_ptr handler_fault;
    py::ssize_t first = 0;
    do {
        if (first > 0) {
            check_signals();
        }
        std::vector<dense_array<gr_complex>> parts;
        std::vector<const gr_complex*> rows;
        for (py::ssize_t i = 0; i < antennas; ++i) {
            const py::object row =
                all.ndim() == 2 ? py::object(all[py::int_(i)]) : py::object(all);
            rows.push_back(
                parts.emplace_back(py::object(row[py::slice(first, first + piece, 1)]))
                    .data());
        }
        first += piece;
        const bool waits = wait && first >= count;
        try {
            extend(self.undelivered, self.run([&](burst_receiver& inner) {
                return inner.push(rows, parts.front().size(), waits);
            }));
        } catch (const py::error_already_set& error) {
            if (!error.matches(PyExc_Exception)) {
                throw; // Ctrl-C does not wait for the rest
            }
            handler_fault = handler_fault ? handler_fault : std::current_exception();
        }
    } while (first < count);
    if (handler_fault) {
        std::rethrow_exception(handler_fault);
    }
    return std::exchange(self.undelivered, {});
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
                      "symbols"_a = array_of(burst.symbols)) };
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
        { { "metadata" }, { "fault" }, { "channel" }, { "symbols" } });
}

void set_burst_handler(shared_receiver& self, const std::optional<py::function>& function)
{
    std::function<void(const received_burst&)> call;
    if (function) {
        call = [&self, handler = *function](const received_burst& burst) {
            const py::gil_scoped_acquire held;
            self.is_in_handler = true;
            const std::shared_ptr<void> afterwards(
                nullptr, [&](void*) { self.is_in_handler = false; });
            handler(record_of(burst));
        };
    }
    self.change([&](burst_receiver& inner) {
        inner.set_burst_handler(call, true);
        self.handler = call;
    });
}

} // namespace

void bind_burst_receiver(py::module_& module)
{
    module.attr("max_antennas") = max_antennas;
    bind_reports(module);

    using self = shared_receiver;
    const auto flush = [](self& receiver) {
        const auto turn = receiver.lock();
        extend(receiver.undelivered, receiver.run(std::mem_fn(&burst_receiver::flush)));
        return records_of(std::exchange(receiver.undelivered, {}));
    };
    py::class_<self>(module,
                     "burst_receiver",
                     "The whole receiver: samples in, packets out. With iq_rate and "
                     "without iq_offset, it searches the whole band. Samples are (n,) or "
                     "(antennas, n); without `antennas`, the first samples settle that.")
        .def(py::init([](const modem_config& modem,
                         int threads,
                         std::optional<double> iq_rate,
                         std::optional<double> iq_offset,
                         std::optional<int> antennas) {
                 return std::make_unique<self>(
                     modem,
                     receiver_config{ threads, false, iq_rate, iq_offset },
                     antennas);
             }),
             "modem"_a = modem_config(),
             "threads"_a = 0,
             "iq_rate"_a = py::none(),
             "iq_offset"_a = py::none(),
             "antennas"_a = py::none())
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
             flush,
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
        .def("statistics", [](self& receiver) {
            return dict_of(
                report_of(in_turn(receiver, std::mem_fn(&burst_receiver::statistics))));
        });

    module.def(
        "receive",
        [flush](const modem_config& modem,
                const py::object& samples,
                int threads,
                std::optional<double> iq_rate,
                std::optional<double> iq_offset) {
            self receiver(
                modem, receiver_config{ threads, false, iq_rate, iq_offset }, {});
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
