// SPDX-License-Identifier: GPL-3.0-or-later
#include "heard_frame.h"

namespace gr::otfs::bindings {
namespace {

using shared_detector = shared<detector>;

struct array_detection {
    py::array symbols;
    py::array estimates;
    py::object llrs;
    int iterations;
    double snr_db;
};

template <class T>
void take_option(py::dict& options, const char* name, const char* kind, T& field)
{
    if (!options.contains(name)) {
        return;
    }
    const py::object value = options.attr("pop")(name);
    try {
        field = value.cast<T>();
    } catch (const py::cast_error&) {
        throw py::type_error(
            py::str("{} is {!r}; it must be {}").format(name, value, kind));
    }
}

array_detection detect(shared_detector& self,
                       const py::object& samples,
                       const py::object& paths,
                       const py::object& noise_var,
                       const py::object& initial)
{
    const frame_config& frame = self.inner.frame();
    const heard_frame in(frame, samples, paths, noise_var);
    const auto start = initial.is_none()
                           ? std::vector<gr_complex>()
                           : complex_vector("initial", initial, symbol_shape(frame));
    const auto lock = self.lock();
    const detection& result = *without_gil([&] {
        return &self.inner.detect(in.samples, in.channels, in.noise_vars, start);
    });
    return { array_of(result.symbols, symbol_shape(frame)),
             array_of(result.estimates, symbol_shape(frame)),
             result.llrs.empty() ? py::object(py::none()) : array_of(result.llrs),
             result.iterations,
             result.snr_db };
}

} // namespace

detector_config detector_config_of(const std::string& algorithm,
                                   const py::kwargs& options)
{
    detector_config config;
    config.algorithm = algorithm;
    py::dict left = options.attr("copy")();
    take_option(left, "iterations", "a whole number or None", config.iterations);
    take_option(left, "init", "a string", config.init);
    take_option(left, "early_stop", "True or False", config.early_stop);
    take_option(left, "combining", "a string", config.combining);
    take_option(left, "damping", "a number or None", config.damping);
    take_option(left, "max_taps", "a whole number", config.max_taps);
    take_option(left, "llrs", "True or False", config.llrs);
    if (!left.empty()) {
        throw py::type_error(
            py::str("{!r} is no detector option; they are: iterations, "
                    "init, early_stop, combining, damping, max_taps, llrs")
                .format(left.begin()->first));
    }
    return config;
}

decoder_config decoder_config_of(const std::string& code_rate,
                                 const std::string& algorithm,
                                 const py::kwargs& options)
{
    decoder_config config;
    config.code_rate = code_rate;
    py::dict left = options.attr("copy")();
    take_option(left, "turbo", "True or False", config.turbo);
    take_option(left, "ldpc_iterations", "a whole number", config.ldpc_iterations);
    config.detector = detector_config_of(algorithm, py::kwargs(left));
    return config;
}

void bind_detector(py::module_& module)
{
    py::class_<array_detection>(module, "detection", "One detected frame.")
        .def_readonly("symbols", &array_detection::symbols, "Decided, (M', N).")
        .def_readonly("estimates", &array_detection::estimates, "Unsliced, (M', N).")
        .def_readonly("llrs", &array_detection::llrs, "Of each bit, with llrs=True.")
        .def_readonly("iterations", &array_detection::iterations, "Iterations used.")
        .def_readonly(
            "snr_db", &array_detection::snr_db, "Estimated from the decisions.");

    py::class_<shared_detector>(
        module,
        "detector",
        "Detects frames, given the channel. The options are iterations=None, "
        "init='tf_mmse', early_stop=True, combining='mrc', damping=None, max_taps=0 and "
        "llrs=False.")
        .def(py::init([](const frame_config& frame,
                         const std::string& algorithm,
                         const py::kwargs& options) {
                 return std::make_unique<shared_detector>(
                     frame, detector_config_of(algorithm, options));
             }),
             "frame"_a,
             "algorithm"_a = "auto")
        .def_property_readonly("frame",
                               [](shared_detector& d) { return d.inner.frame(); })
        .def_property_readonly(
            "algorithm", [](shared_detector& d) { return d.inner.config().algorithm; })
        .def_property_readonly(
            "iterations", [](shared_detector& d) { return d.inner.config().iterations; })
        .def("detect",
             &detect,
             "samples"_a,
             "paths"_a,
             "noise_var"_a,
             "initial"_a = py::none(),
             "Detects a frame's samples. `paths` is a list of paths or a channel_state; "
             "`initial` is (M', N) estimates to start from. With (antennas, n) "
             "samples, `paths` has one of those for each antenna, and `noise_var` may "
             "have too.");
}

} // namespace gr::otfs::bindings
