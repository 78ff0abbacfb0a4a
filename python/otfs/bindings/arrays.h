// SPDX-License-Identifier: GPL-3.0-or-later
// Between NumPy arrays and vectors.
#pragma once

#include "bindings.h"
#include "dsp/checks.h"

namespace gr::otfs::bindings {

using shape = std::vector<py::ssize_t>;

template <class T>
using dense_array = py::array_t<T, py::array::c_style | py::array::forcecast>;

inline shape symbol_shape(const frame_config& frame)
{
    return { frame.data_rows(), frame.doppler_bins() };
}

inline shape flat_shape(size_t size) { return { static_cast<py::ssize_t>(size) }; }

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

//! Takes the `expected` shape, or the same values as a flat stream.
template <class T>
std::vector<T>
vector_of(const char* name, const dense_array<T>& array, const shape& expected)
{
    const shape found(array.shape(), array.shape() + array.ndim());
    size_t size = 1;
    for (const py::ssize_t extent : expected) {
        size *= extent;
    }
    if (found != expected && found != flat_shape(size)) {
        refuse(name,
               " has shape ",
               shape_text(found),
               "; this frame needs ",
               shape_text(expected));
    }
    return { array.data(), array.data() + size };
}

inline std::vector<gr_complex>
complex_vector(const char* name, const py::object& value, const shape& expected)
{
    return vector_of(name, numeric_array<gr_complex>(name, value, "iufc"), expected);
}

inline std::vector<uint8_t>
bit_vector(const char* name, const py::object& value, size_t size)
{
    // Through float, since a cast to bytes would pass 256 and 0.5 off as 0.
    const auto values =
        vector_of(name, numeric_array<float>(name, value, "biuf"), flat_shape(size));
    std::vector<uint8_t> bits(size);
    for (size_t i = 0; i < size; ++i) {
        if (values[i] != 0 && values[i] != 1) {
            refuse(name, "[", i, "] is ", values[i], "; it must be 0 or 1");
        }
        bits[i] = static_cast<uint8_t>(values[i]);
    }
    return bits;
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
