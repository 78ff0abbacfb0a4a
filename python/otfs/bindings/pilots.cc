// SPDX-License-Identifier: GPL-3.0-or-later
// Pilots inside a frame, and the estimators that read them.
#include "batch.h"

#include <gnuradio/otfs/estimator.h>

namespace gr::otfs::bindings {
namespace {

shape grid_shape(const frame_config& frame)
{
    return { frame.delay_bins(), frame.doppler_bins() };
}

//! It may have the frame's data rows, or all of them.
template <class T>
std::vector<T> rows_of(const char* name,
                       const frame_config& frame,
                       const py::object& value,
                       std::string_view kinds)
{
    const auto array = numeric_array<T>(name, value, kinds);
    if (shape_of(array) != grid_shape(frame) && shape_of(array) != symbol_shape(frame)) {
        refuse(name,
               " has shape ",
               shape_text(shape_of(array)),
               "; this frame needs ",
               shape_text(grid_shape(frame)),
               frame.null_rows() > 0 ? " or " + shape_text(symbol_shape(frame)) : "");
    }
    std::vector<T> values(array.data(), array.data() + array.size());
    values.resize(size_of(grid_shape(frame)));
    return values;
}

pilot_config make_pilots(const frame_config& frame,
                         const py::object& kind,
                         const py::object& data_mask,
                         std::optional<double> power_db,
                         std::optional<int> max_delay,
                         std::optional<int> max_doppler)
{
    const pilot_options options{ power_db, max_delay, max_doppler };
    if (py::isinstance<py::str>(kind)) {
        if (!data_mask.is_none()) {
            refuse("data_mask is given with the pilots ",
                   py::repr(kind),
                   "; it goes with a grid of your own");
        }
        return { frame, kind.cast<std::string>(), options };
    }
    const auto grid = rows_of<gr_complex>("grid", frame, kind, "iufc");
    std::vector<uint8_t> mask(frame.symbols());
    if (data_mask.is_none()) {
        std::transform(grid.begin(),
                       grid.begin() + static_cast<ptrdiff_t>(mask.size()),
                       mask.begin(),
                       [](gr_complex cell) { return cell == 0.0F; });
    } else {
        const auto given = rows_of<double>("data_mask", frame, data_mask, "biuf");
        for (size_t i = 0; i < given.size(); ++i) {
            if (given[i] != 0 && (given[i] != 1 || i >= mask.size())) {
                refuse("data_mask has ",
                       given[i],
                       " in row ",
                       i / frame.doppler_bins(),
                       "; it must be true or false, and false in the null rows");
            }
        }
        std::copy_n(given.begin(), mask.size(), mask.begin());
    }
    return { frame, grid, mask, options };
}

py::array mask_of(const pilot_config& pilots)
{
    return array_of(pilots.data_mask(), symbol_shape(pilots.frame()))
        .attr("astype")("bool");
}

py::tuple pilot_arguments(const pilot_config& pilots)
{
    const pilot_options& options = pilots.options();
    const bool is_own = pilots.kind() == "own";
    return py::make_tuple(
        frame_config(pilots.frame()),
        is_own ? py::object(array_of(pilots.grid(), grid_shape(pilots.frame())))
               : py::str(pilots.kind()),
        is_own ? py::object(mask_of(pilots)) : py::none(),
        options.power_db,
        options.max_delay,
        options.max_doppler);
}

py::tuple outline_of(const pilot_config& pilots)
{
    const pilot_options& options = pilots.options();
    return py::make_tuple(frame_config(pilots.frame()),
                          pilots.kind(),
                          options.power_db,
                          options.max_delay,
                          options.max_doppler);
}

void bind_pilot_config(py::module_& module)
{
    using self = pilot_config;
    py::class_<self>(module,
                     "pilot_config",
                     "Pilots inside a frame: 'null_rows', 'embedded', 'superimposed', or "
                     "your own (M, N) grid. "
                     "Data goes where data_mask is true, which by default is wherever "
                     "that grid is zero. power_db is one "
                     "pilot's energy over a data symbol's. max_delay in samples and "
                     "max_doppler in bins size the guard.")
        .def(py::init(&make_pilots),
             "frame"_a,
             "pilots"_a = "embedded",
             "data_mask"_a = py::none(),
             "power_db"_a = py::none(),
             "max_delay"_a = py::none(),
             "max_doppler"_a = py::none())
        .def_property_readonly("frame", [](const self& p) { return p.frame(); })
        .def_property_readonly("kind", &self::kind)
        .def_property_readonly("power_db",
                               [](const self& p) { return p.options().power_db; })
        .def_property_readonly("max_delay",
                               [](const self& p) { return p.options().max_delay; })
        .def_property_readonly("max_doppler",
                               [](const self& p) { return p.options().max_doppler; })
        .def_property_readonly(
            "grid",
            [](const self& p) { return array_of(p.grid(), grid_shape(p.frame())); })
        .def_property_readonly("data_mask", &mask_of)
        .def_property_readonly(
            "samples",
            [](const self& p) { return array_of(p.samples()); },
            "A frame of the pilots alone, to add to the data's.")
        .def_property_readonly("bits", &self::bits, "That the data cells hold.")
        .def(
            "map_bits",
            [](const self& p, const py::object& bits) {
                const auto in = bit_frames(bits, p.bits());
                return map_frames(in.frames(), symbol_shape(p.frame()), [&](size_t i) {
                    return p.map_bits(bits_of(in[i]));
                });
            },
            "bits"_a,
            "self.bits bits to (M', N) symbols, with zeros outside the data cells.")
        .def(
            "demap_symbols",
            [](const self& p, const py::object& symbols) {
                const auto in =
                    complex_frames("symbols", symbols, symbol_shape(p.frame()));
                return map_frames(in.frames(), flat_shape(p.bits()), [&](size_t i) {
                    return p.demap_symbols(in[i]);
                });
            },
            "symbols"_a)
        .def(
            "__eq__",
            [](const self& a, const self& b) {
                return outline_of(a).equal(outline_of(b)) &&
                       (&a.grid() == &b.grid() ||
                        (a.grid() == b.grid() && a.data_mask() == b.data_mask()));
            },
            py::is_operator())
        .def("__hash__", [](const self& p) { return py::hash(outline_of(p)); })
        .def("__repr__",
             [](const self& p) {
                 return py::str("pilot_config({!r}, {!r}, power_db={}, max_delay={}, "
                                "max_doppler={})")
                     .format(*outline_of(p));
             })
        .def("__reduce__", [](const self& p) {
            return py::make_tuple(py::type::of<self>(), pilot_arguments(p));
        });
}

//! Calls work(samples, antenna) for (n,) samples, or for each row of (antennas, n).
template <class Work>
py::object for_antennas(const pilot_config& pilots, const py::object& samples, Work work)
{
    const auto in =
        complex_frames("samples", samples, flat_shape(pilots.frame().samples()));
    py::list results;
    for (size_t i = 0; i < in.frames().value_or(1); ++i) {
        results.append(work(in[i], i));
    }
    return in.frames() ? py::object(results) : py::object(results[0]);
}

py::object estimate_channel(const py::object& samples,
                            const pilot_config& pilots,
                            const py::object& noise_var,
                            const std::string& algorithm,
                            int rounds,
                            double threshold)
{
    estimator own(pilots, { algorithm, rounds, threshold });
    const auto noise = numeric_array<double>("noise_var", noise_var, "iuf");
    return for_antennas(
        pilots, samples, [&](const std::vector<gr_complex>& heard, size_t i) {
            if (noise.size() != 1 && static_cast<py::ssize_t>(i) >= noise.size()) {
                refuse("noise_var has ",
                       noise.size(),
                       " values; it needs one, or one for each row of samples");
            }
            return without_gil(
                [&] { return own.estimate(heard, noise.data()[i % noise.size()]); });
        });
}

} // namespace

py::object without_pilots(const py::object& samples,
                          const pilot_config& pilots,
                          const py::object& channel)
{
    const py::object rows = for_antennas(
        pilots, samples, [&](const std::vector<gr_complex>& heard, size_t i) {
            if (is_channel_list(channel) && i >= py::len(channel)) {
                refuse("channel has ",
                       py::len(channel),
                       " entries; it needs one for each row of samples");
            }
            const channel_state own = channel_of(
                is_channel_list(channel) ? py::object(channel[py::int_(i)]) : channel);
            return array_from(
                without_gil([&] { return remove_pilots(pilots, heard, own); }));
        });
    return py::array::ensure(rows);
}

void bind_pilots(py::module_& module)
{
    bind_pilot_config(module);
    module.def("estimate_channel",
               &estimate_channel,
               "samples"_a,
               "pilots"_a,
               "noise_var"_a,
               "estimator"_a = "wiener",
               "rounds"_a = 0,
               "threshold"_a = 3.0,
               "The channel_state that a frame's pilots show, by 'wiener' or "
               "'threshold', or a list of those for (antennas, n) samples. "
               "Each of the rounds detects the data, and fits the channel to that too.");
    module.def("remove_pilots",
               &without_pilots,
               "samples"_a,
               "pilots"_a,
               "channel"_a,
               "The samples without what the channel makes of the pilots, as a detector "
               "takes them.");
}

} // namespace gr::otfs::bindings
