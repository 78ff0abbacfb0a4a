// SPDX-License-Identifier: GPL-3.0-or-later
// Lets every integer argument take a whole float, such as 1e3 or what a slider gives.
#pragma once

#include <cmath>
#include <cstdint>
#include <pybind11/cast.h>

namespace pybind11::detail {

template <class Integer>
struct whole_number_caster {
    // pybind11's own caster, under a type that is not replaced.
    using wide =
        std::conditional_t<std::is_signed_v<Integer>, long long, unsigned long long>;

    PYBIND11_TYPE_CASTER(Integer, const_name("int"));

    bool load(handle source, bool converts)
    {
        auto number = reinterpret_borrow<object>(source);
        if (converts && source && !PyIndex_Check(source.ptr()) &&
            hasattr(source, "__float__")) {
            const double real = PyFloat_AsDouble(source.ptr());
            if (PyErr_Occurred() != nullptr || !std::isfinite(real) ||
                real != std::floor(real)) {
                PyErr_Clear();
                return false;
            }
            number = reinterpret_steal<object>(PyLong_FromDouble(real));
        }
        make_caster<wide> caster;
        if (!caster.load(number, converts)) {
            return false;
        }
        value = static_cast<Integer>(cast_op<wide>(caster));
        return static_cast<wide>(value) == cast_op<wide>(caster);
    }

    static handle cast(Integer number, return_value_policy policy, handle parent)
    {
        return make_caster<wide>::cast(number, policy, parent);
    }
};

template <>
class type_caster<int> : public whole_number_caster<int>
{
};

template <>
class type_caster<unsigned long> : public whole_number_caster<unsigned long>
{
};

} // namespace pybind11::detail
