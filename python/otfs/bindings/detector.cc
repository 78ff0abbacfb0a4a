// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_worker.h"
#include "heard_frames.h"
#include "record.h"

namespace gr::otfs::bindings {
namespace {

using shared_detector = frame_worker<detector, detector_config>;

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

record<detection> detect(shared_detector& self,
                         const py::object& samples,
                         const py::object& paths,
                         const py::object& noise_var,
                         const py::object& initial)
{
    const frame_config& frame = self.inner.frame();
    const heard_frames in(frame, samples, paths, noise_var);
    const batch frames = in.frames();
    std::optional<frames_in<gr_complex>> start;
    if (!initial.is_none()) {
        start = complex_frames("initial", initial, symbol_shape(frame));
        if (const batch given = start->frames()) {
            require_one_each("initial", *given, frames.value_or(1));
        }
    }
    frames_out<gr_complex> symbols(frames, symbol_shape(frame));
    frames_out<gr_complex> estimates(frames, symbol_shape(frame));
    const size_t bits = self.config.pilots ? self.config.pilots->bits() : frame.bits();
    frames_out<float> llrs(frames, flat_shape(self.config.llrs ? bits : 0));
    frames_out<int> iterations(frames, {});
    frames_out<double> snr_db(frames, {});
    self.for_each(frames, [&](detector& inner, size_t i) {
        const detection& result =
            inner.detect(in.samples(i),
                         in.channels(i),
                         in.noise_vars(i),
                         start ? (*start)[i] : std::vector<gr_complex>());
        symbols.set(i, result.symbols);
        estimates.set(i, result.estimates);
        llrs.set(i, result.llrs);
        iterations.set(i, result.iterations);
        snr_db.set(i, result.snr_db);
    });
    return { py::dict("symbols"_a = symbols.value(),
                      "estimates"_a = estimates.value(),
                      "llrs"_a = self.config.llrs ? llrs.value() : py::none(),
                      "iterations"_a = iterations.value(),
                      "snr_db"_a = snr_db.value()) };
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
    take_option(left, "pilots", "a pilot_config or None", config.pilots);
    if (!left.empty()) {
        throw py::type_error(
            py::str("{!r} is no detector option; they are: iterations, "
                    "init, early_stop, combining, damping, max_taps, llrs, pilots")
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
    record_class<detection>(module,
                            "detection",
                            "One detected frame, or a batch of them.",
                            { { "symbols", "Decided, (M', N)." },
                              { "estimates", "Unsliced, (M', N)." },
                              { "llrs", "Of each bit, with llrs=True." },
                              { "iterations", "Iterations used." },
                              { "snr_db", "Estimated from the decisions." } });

    worker_class<shared_detector>(
        module,
        "detector",
        "Detects frames, given the channel. The options are iterations=None, "
        "init='tf_mmse', early_stop=True, combining='mrc', damping=None, max_taps=0, "
        "llrs=False and pilots=None.")
        .def(py::init([](const frame_config& frame,
                         const std::string& algorithm,
                         const py::kwargs& options) {
                 return std::make_unique<shared_detector>(
                     frame,
                     detector_config_of(algorithm, options),
                     py::dict("algorithm"_a = algorithm, **options));
             }),
             "frame"_a,
             "algorithm"_a = "auto")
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
             "have too. A batch is (frames, n) samples with one channel, or (frames, "
             "antennas, n) with an entry of `paths` for each frame.");
}

} // namespace gr::otfs::bindings
