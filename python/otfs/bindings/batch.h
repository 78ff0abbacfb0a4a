// SPDX-License-Identifier: GPL-3.0-or-later
// Frames on a leading axis of NumPy arrays, spread over threads.
#pragma once

#include "arrays.h"

#include <functional>

namespace gr::otfs::bindings {

//! The length of the leading axis. A lone frame has no such axis.
using batch = std::optional<size_t>;

inline void require_one_each(const char* name, size_t entries, size_t frames)
{
    if (entries != frames) {
        refuse(name,
               " has ",
               entries,
               " entries; it needs one for each of the ",
               frames,
               " frames");
    }
}

//! Runs `work` without the GIL. An error names its frame; Ctrl-C is heard between frames.
void for_each_frame(batch frames,
                    const std::function<void(size_t index, size_t thread)>& work);

//! An argument in which each frame has the shape `each`, or the same values in a row.
template <class T>
class frames_in
{
public:
    frames_in(const char* name, dense_array<T> array, const shape& each)
        : d_array(std::move(array)), d_size(size_of(each))
    {
        const auto fits = [&](const shape& found) {
            return found == each || found == flat_shape(d_size);
        };
        const shape found = shape_of(d_array);
        if (fits(found)) {
            return;
        }
        if (found.empty() || !fits({ found.begin() + 1, found.end() })) {
            refuse(name,
                   " has shape ",
                   shape_text(found),
                   "; this frame needs ",
                   shape_text(each),
                   ", and a batch one more axis in front");
        }
        d_frames = found[0];
    }

    batch frames() const { return d_frames; }

    std::vector<T> operator[](size_t index) const
    {
        const T* first = d_array.data() + (d_frames ? index * d_size : 0);
        return { first, first + d_size };
    }

private:
    dense_array<T> d_array;
    size_t d_size;
    batch d_frames;
};

inline frames_in<gr_complex>
complex_frames(const char* name, const py::object& value, const shape& each)
{
    return { name, numeric_array<gr_complex>(name, value, "iufc"), each };
}

//! As floats for bits_of(), since a cast to bytes would pass 256 and 0.5 off as 0.
inline frames_in<float> bit_frames(const py::object& value, size_t size)
{
    return { "bits", numeric_array<float>("bits", value, "biuf"), flat_shape(size) };
}

std::vector<uint8_t> bits_of(const std::vector<float>& values);

//! A result that threads fill, a frame each.
template <class T>
class frames_out
{
public:
    frames_out(batch frames, shape each) : d_size(size_of(each))
    {
        if (frames) {
            each.insert(each.begin(), static_cast<py::ssize_t>(*frames));
        }
        d_array = py::array_t<T>(each);
        d_values = d_array.mutable_data();
    }

    template <class Value>
    void set(size_t index, const std::vector<Value>& values)
    {
        require_size("a result", values.size(), d_size);
        std::copy(values.begin(), values.end(), d_values + index * d_size);
    }

    void set(size_t index, T value) { d_values[index] = value; }

    //! The array, or a plain number if it has no axis.
    py::object value() const
    {
        return d_array.ndim() > 0 ? py::object(d_array) : d_array.attr("item")();
    }

private:
    size_t d_size;
    py::array_t<T> d_array;
    T* d_values;
};

//! The results of `function`, which takes a frame's index and returns a vector.
template <class Function>
py::object map_frames(batch frames, const shape& each, Function function)
{
    frames_out<typename decltype(function(0))::value_type> out(frames, each);
    for_each_frame(frames, [&](size_t i, size_t) { out.set(i, function(i)); });
    return out.value();
}

} // namespace gr::otfs::bindings
