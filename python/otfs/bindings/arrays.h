// SPDX-License-Identifier: GPL-3.0-or-later
// Between NumPy arrays and vectors.
#pragma once

#include "bindings.h"
#include "dsp/checks.h"

#include <numeric>

namespace gr::otfs::bindings {

using shape = std::vector<py::ssize_t>;

template <class T>
using dense_array = py::array_t<T, py::array::c_style | py::array::forcecast>;

inline shape symbol_shape(const frame_config& frame)
{
    return { frame.data_rows(), frame.doppler_bins() };
}

inline shape flat_shape(size_t size) { return { static_cast<py::ssize_t>(size) }; }

inline bool is_list(const py::handle& value)
{
    return py::isinstance<py::list>(value) || py::isinstance<py::tuple>(value);
}

inline shape shape_of(const py::array& array)
{
    return { array.shape(), array.shape() + array.ndim() };
}

inline size_t size_of(const shape& extents)
{
    return std::accumulate(
        extents.begin(), extents.end(), size_t{ 1 }, std::multiplies());
}

inline std::string shape_text(const shape& extents)
{
    return py::str(py::tuple(py::cast(extents)));
}

//! Converts from any numeric type in `kinds` (NumPy's letters) and any memory order.
template <class T>
dense_array<T>
numeric_array(const char* name, const py::object& value, std::string_view kinds)
{
    const py::array array = py::array::ensure(value);
    if (!array || kinds.find(array.dtype().kind()) == std::string_view::npos) {
        const std::string found =
            py::str(array ? py::object(array.dtype()) : py::type::of(value));
        throw py::type_error(text(name,
                                  " is of type ",
                                  found,
                                  "; it must be an array of ",
                                  kinds.back() == 'c' ? "numbers" : "real numbers"));
    }
    return dense_array<T>(array);
}

template <class T>
py::array_t<T> array_of(const std::vector<T>& values, const shape& extents)
{
    return py::array_t<T>(extents, values.data());
}

template <class T>
py::array_t<T> array_of(const std::vector<T>& values)
{
    return array_of(values, flat_shape(values.size()));
}

//! Hands the samples over without a copy.
inline py::array_t<gr_complex> array_from(std::vector<gr_complex> samples)
{
    auto* owned = new std::vector<gr_complex>(std::move(samples));
    const py::capsule owner(owned, [](void* vector) {
        delete static_cast<std::vector<gr_complex>*>(vector);
    });
    return py::array_t<gr_complex>(flat_shape(owned->size()), owned->data(), owner);
}

//! A tuple of `least` to `most` numbers, which `form` describes. Missing ones become 0.
inline std::vector<double> fields_of(const char* name,
                                     const py::handle& given,
                                     size_t least,
                                     size_t most,
                                     const char* form)
{
    py::detail::make_caster<std::vector<double>> caster;
    if (caster.load(given, true)) {
        std::vector<double> fields = caster;
        if (fields.size() >= least && fields.size() <= most) {
            fields.resize(most);
            return fields;
        }
    }
    refuse(name, " is ", py::repr(given), "; it must be ", form);
}

} // namespace gr::otfs::bindings
