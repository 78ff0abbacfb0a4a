// SPDX-License-Identifier: GPL-3.0-or-later
#include "shared_receiver.h"

#include "heard_frames.h"

namespace gr::otfs::bindings {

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

} // namespace gr::otfs::bindings
