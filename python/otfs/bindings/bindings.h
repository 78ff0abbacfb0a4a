// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "whole_numbers.h"

#include <gnuradio/block.h>
#include <gnuradio/otfs/channel_config.h>
#include <gnuradio/otfs/decoder.h>
#include <mutex>
#include <pmt/pmt.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::otfs::bindings {

namespace py = pybind11;
using namespace pybind11::literals;

void bind_frame(py::module_& module);
void bind_channel(py::module_& module);
void bind_channel_config(py::module_& module);
void bind_pilots(py::module_& module);
void bind_detector(py::module_& module);
void bind_coding(py::module_& module);
void bind_simulator(py::module_& module);
void bind_blocks(py::module_& module);
void bind_modem_config(py::module_& module);
void bind_faults(py::module_& module);
void bind_burst_transmitter(py::module_& module);
void bind_burst_receiver(py::module_& module);
void bind_modem_blocks(py::module_& module);
void bind_own_frames(py::module_& module);
void bind_link(py::module_& module);
void bind_sensing(py::module_& module);

//! For the modem's dictionaries; pmt.to_python() is a hundred times slower.
py::dict dict_of(pmt::pmt_t entries);

std::vector<uint8_t> bytes_of(const py::buffer& packet);

std::vector<channel_config::target> targets_of(const py::iterable& given);
std::vector<path> paths_of(const py::object& paths);
//! From a channel_state or a sequence of paths.
channel_state channel_of(const py::object& channel);

py::object without_pilots(const py::object& samples,
                          const pilot_config& pilots,
                          const py::object& channel);

//! Whether it is a list of channels, and not one channel.
bool is_channel_list(const py::handle& value);

//! From keywords named as the fields of detector_config.
detector_config detector_config_of(const std::string& algorithm,
                                   const py::kwargs& options);

decoder_config decoder_config_of(const std::string& code_rate,
                                 const std::string& algorithm,
                                 const py::kwargs& options);

template <class Block, class... Bases>
using block_class =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

inline void check_signals()
{
    if (PyErr_CheckSignals() != 0) {
        throw py::error_already_set();
    }
}

template <class Work>
auto without_gil(Work work)
{
    const py::gil_scoped_release released;
    return work();
}

//! With the GIL released, Python threads could otherwise enter one object together.
template <class Inner>
struct shared {
    template <class... Arguments>
    explicit shared(Arguments&&... arguments)
        : inner(std::forward<Arguments>(arguments)...)
    {
    }

    std::unique_lock<std::recursive_mutex> lock()
    {
        return without_gil([this] { return std::unique_lock(mutex); });
    }

    Inner inner;
    std::recursive_mutex mutex; // a handler may ask its caller for statistics
};

template <class Inner, class Work>
auto in_turn(shared<Inner>& self, Work work)
{
    const auto lock = self.lock();
    return without_gil([&] { return work(self.inner); });
}

template <class T>
void extend(std::vector<T>& list, std::vector<T> more)
{
    std::move(more.begin(), more.end(), std::back_inserter(list));
}

} // namespace gr::otfs::bindings
