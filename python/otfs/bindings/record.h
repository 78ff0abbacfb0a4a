// SPDX-License-Identifier: GPL-3.0-or-later
// Results as Python classes that can be pickled, copied and printed.
#pragma once

#include "arrays.h"

namespace gr::otfs::bindings {

struct field {
    const char* name;
    const char* doc = "";
};

//! `Kind` only tells one class from another.
template <class Kind>
struct record {
    py::dict fields;
};

//! A large array by its shape, since its values would fill the screen.
inline std::string brief_text(const py::handle& value)
{
    if (py::isinstance<py::array>(value) && value.cast<py::array>().size() > 8) {
        return py::str("<{0.dtype} {0.shape}>").format(value);
    }
    return py::repr(value);
}

template <class Kind>
py::class_<record<Kind>> record_class(py::module_& module,
                                      const char* name,
                                      const char* doc,
                                      std::initializer_list<field> fields)
{
    using self = record<Kind>;
    py::class_<self> type(module, name, doc);
    for (const field& each : fields) {
        type.def_property_readonly(
            each.name,
            [key = each.name](const self& r) -> py::object { return r.fields[key]; },
            each.doc);
    }
    return type
        .def(py::pickle([](const self& r) { return r.fields; },
                        [](const py::dict& state) { return self{ state }; }))
        .def("__reduce__", // pybind11's own aborts under protocols 0 and 1
             [](const self& r) {
                 return py::make_tuple(py::module_::import("copyreg").attr("__newobj__"),
                                       py::make_tuple(py::type::of<self>()),
                                       r.fields);
             })
        .def("__repr__", [name](const self& r) {
            std::string shown;
            for (const auto& [key, value] : r.fields) {
                shown += text(shown.empty() ? "" : ", ", key, "=", brief_text(value));
            }
            return text(name, "(", shown, ")");
        });
}

} // namespace gr::otfs::bindings
