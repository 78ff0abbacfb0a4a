// SPDX-License-Identifier: GPL-3.0-or-later
// What the detector, the encoder and the decoder share as Python classes.
#pragma once

#include "batch.h"

#include <map>

namespace gr::otfs::bindings {

template <class Inner, class Config>
struct frame_worker : shared<Inner> {
    frame_worker(const frame_config& frame, Config settings, py::dict given)
        : shared<Inner>(frame, settings),
          config(std::move(settings)),
          keywords(std::move(given))
    {
    }

    //! Calls work(inner, index) for each frame. Each further thread has an Inner of its
    //! own.
    template <class Work>
    void for_each(batch frames, Work work)
    {
        const auto turn = this->lock();
        std::mutex guard;
        std::map<size_t, Inner> others;
        const auto inner_of = [&](size_t thread) -> Inner& {
            const std::lock_guard held(guard);
            return others.try_emplace(thread, this->inner.frame(), config).first->second;
        };
        for_each_frame(frames, [&](size_t index, size_t thread) {
            work(thread == 0 ? this->inner : inner_of(thread), index);
        });
    }

    Config config;
    py::dict keywords; // of the constructor, after the frame
};

//! No frame leaves a trace in a worker, so its constructor's arguments make a copy.
template <class Worker>
py::class_<Worker> worker_class(py::module_& module, const char* name, const char* doc)
{
    return py::class_<Worker>(module, name, doc)
        .def_property_readonly("frame", [](const Worker& w) { return w.inner.frame(); })
        .def("__reduce__",
             [](const Worker& w) {
                 const py::object make =
                     py::module_::import("functools")
                         .attr("partial")(py::type::of<Worker>(), **w.keywords);
                 return py::make_tuple(make,
                                       py::make_tuple(frame_config(w.inner.frame())));
             })
        .def("__repr__", [name](const Worker& w) {
            std::string shown = text(name, "(", py::repr(py::cast(w.inner.frame())));
            for (const auto& [key, value] : w.keywords) {
                shown += text(", ", key, "=", py::repr(value));
            }
            return shown + ")";
        });
}

} // namespace gr::otfs::bindings
