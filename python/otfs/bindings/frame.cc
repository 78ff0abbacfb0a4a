// SPDX-License-Identifier: GPL-3.0-or-later
#include "batch.h"

#include <gnuradio/otfs/modulation.h>

namespace gr::otfs::bindings {
namespace {

py::tuple fields_of(const frame_config& frame)
{
    return py::make_tuple(frame.delay_bins(),
                          frame.doppler_bins(),
                          frame.null_rows(),
                          frame.qam(),
                          frame.guard(),
                          frame.guard_samples(),
                          frame.transform());
}

void bind_frame_config(py::module_& module)
{
    py::class_<frame_config>(
        module,
        "frame_config",
        "A grid of M = delay_bins rows and N = doppler_bins columns, and its "
        "constellation: 4, 16, 64 or 256-QAM. With the guard 'zp', the last null_rows "
        "rows are empty. The guards 'cp', 'rcp' and 'rzp' take guard_samples instead. "
        "Either is 32 by default. The transform is 'fourier' or 'walsh'.")
        .def(py::init<int, int, int, int>(),
             "delay_bins"_a = 512,
             "doppler_bins"_a = 128,
             "null_rows"_a = 32,
             "qam"_a = 4)
        .def(py::init([](int delay_bins,
                         int doppler_bins,
                         std::optional<int> null_rows,
                         int qam,
                         const std::string& guard,
                         std::optional<int> guard_samples,
                         const std::string& transform) {
                 const frame_config usual;
                 const int rows = guard == usual.guard() ? usual.null_rows() : 0;
                 return frame_config(delay_bins,
                                     doppler_bins,
                                     null_rows.value_or(rows),
                                     qam,
                                     guard,
                                     guard_samples.value_or(usual.null_rows() - rows),
                                     transform);
             }),
             "delay_bins"_a = 512,
             "doppler_bins"_a = 128,
             "null_rows"_a = py::none(),
             "qam"_a = 4,
             "guard"_a = "zp",
             "guard_samples"_a = py::none(),
             "transform"_a = "fourier")
        .def_property_readonly("delay_bins", &frame_config::delay_bins)
        .def_property_readonly("doppler_bins", &frame_config::doppler_bins)
        .def_property_readonly("null_rows", &frame_config::null_rows)
        .def_property_readonly("qam", &frame_config::qam)
        .def_property_readonly("guard", &frame_config::guard)
        .def_property_readonly("guard_samples", &frame_config::guard_samples)
        .def_property_readonly("transform", &frame_config::transform)
        .def_property_readonly(
            "max_delay", &frame_config::max_delay, "The guard's length in samples.")
        .def_property_readonly("block_samples",
                               &frame_config::block_samples,
                               "B, the samples from one time block to the next.")
        .def_property_readonly(
            "data_rows", &frame_config::data_rows, "M' = M - null_rows")
        .def_property_readonly("bits_per_symbol", &frame_config::bits_per_symbol)
        .def_property_readonly("samples", &frame_config::samples, "With the guard.")
        .def_property_readonly("symbols", &frame_config::symbols, "M' * N")
        .def_property_readonly("bits", &frame_config::bits, "symbols * bits_per_symbol")
        .def("__eq__", &frame_config::operator==, py::is_operator())
        .def("__hash__", [](const frame_config& f) { return py::hash(fields_of(f)); })
        .def("__repr__",
             [](const frame_config& f) {
                 const frame_config usual(
                     f.delay_bins(), f.doppler_bins(), f.null_rows(), f.qam());
                 return py::str(
                            text("frame_config(delay_bins={}, doppler_bins={}, "
                                 "null_rows={}, qam={}",
                                 f == usual
                                     ? ")"
                                     : ", guard={!r}, guard_samples={}, transform={!r})"))
                     .format(*fields_of(f));
             })
        .def("__reduce__", [](const frame_config& f) {
            return py::make_tuple(py::type::of<frame_config>(), fields_of(f));
        });
}

} // namespace

void bind_frame(py::module_& module)
{
    bind_frame_config(module);
    module.def(
        "map_bits",
        [](const frame_config& frame, const py::object& bits) {
            const auto in = bit_frames(bits, frame.bits());
            return map_frames(in.frames(), symbol_shape(frame), [&](size_t i) {
                return map_bits(frame, bits_of(in[i]));
            });
        },
        "frame"_a,
        "bits"_a,
        "frame.bits zeros and ones to (M', N) QAM symbols.");
    module.def(
        "demap_symbols",
        [](const frame_config& frame, const py::object& symbols) {
            const auto in = complex_frames("symbols", symbols, symbol_shape(frame));
            return map_frames(in.frames(), flat_shape(frame.bits()), [&](size_t i) {
                return demap_symbols(frame, in[i]);
            });
        },
        "frame"_a,
        "symbols"_a,
        "(M', N) symbols to the bits of the nearest constellation points.");
    module.def(
        "modulate",
        [](const frame_config& frame,
           const py::object& symbols,
           const std::string& waveform) {
            const auto in = complex_frames("symbols", symbols, symbol_shape(frame));
            return map_frames(in.frames(), flat_shape(frame.samples()), [&](size_t i) {
                return modulate(frame, in[i], waveform);
            });
        },
        "frame"_a,
        "symbols"_a,
        "waveform"_a = "otfs",
        "(M', N) symbols to frame.samples time samples. The waveform 'ofdm' is the "
        "baseline.");
    module.def(
        "demodulate",
        [](const frame_config& frame, const py::object& samples) {
            const auto in =
                complex_frames("samples", samples, flat_shape(frame.samples()));
            return map_frames(in.frames(),
                              { frame.delay_bins(), frame.doppler_bins() },
                              [&](size_t i) { return demodulate(frame, in[i]); });
        },
        "frame"_a,
        "samples"_a,
        "A frame's time samples to the (M, N) delay-Doppler grid.");
}

} // namespace gr::otfs::bindings
