// SPDX-License-Identifier: GPL-3.0-or-later
#include "heard_frame.h"

#include <gnuradio/otfs/encoder.h>

namespace gr::otfs::bindings {
namespace {

struct array_decoding {
    py::array bits;
    py::array word_ok;
    int iterations;
    double snr_db;
};

template <class Coder>
py::class_<shared<Coder>>
coder_class(py::module_& module, const char* name, const char* doc)
{
    using self = shared<Coder>;
    return py::class_<self>(module, name, doc)
        .def_property_readonly("frame", [](const self& c) { return c.inner.frame(); })
        .def_property_readonly(
            "bits",
            [](const self& c) { return c.inner.bits(); },
            "Information bits a frame.")
        .def_property_readonly(
            "words", [](const self& c) { return c.inner.words(); }, "Codewords a frame.");
}

py::array encode(shared<encoder>& self, const py::object& bits)
{
    const auto in = bit_vector("bits", bits, self.inner.bits());
    const auto lock = self.lock();
    return array_of(*without_gil([&] { return &self.inner.encode(in); }),
                    symbol_shape(self.inner.frame()));
}

array_decoding decode(shared<decoder>& self,
                      const py::object& samples,
                      const py::object& paths,
                      const py::object& noise_var)
{
    const heard_frame in(self.inner.frame(), samples, paths, noise_var);
    const auto lock = self.lock();
    const decoding& result = *without_gil(
        [&] { return &self.inner.decode(in.samples, in.channels, in.noise_vars); });
    return { array_of(result.bits),
             array_of(result.word_ok).attr("astype")("bool"),
             result.iterations,
             result.snr_db };
}

} // namespace

void bind_coding(py::module_& module)
{
    coder_class<encoder>(
        module, "encoder", "Fills a frame with interleaved 5G NR LDPC codewords.")
        .def(py::init<frame_config, std::string>(), "frame"_a, "code_rate"_a = "1/2")
        .def("encode", &encode, "bits"_a, "self.bits zeros and ones to (M', N) symbols.");

    py::class_<array_decoding>(module, "decoding", "One decoded frame.")
        .def_readonly("bits", &array_decoding::bits, "The information bits.")
        .def_readonly("word_ok", &array_decoding::word_ok, "Which codewords passed.")
        .def_readonly("iterations", &array_decoding::iterations, "The detector's.")
        .def_readonly("snr_db", &array_decoding::snr_db, "Estimated from the decisions.");

    coder_class<decoder>(
        module,
        "decoder",
        "Detects and decodes frames, given the channel. Takes turbo=True, "
        "ldpc_iterations=20 and the options of otfs.detector.")
        .def(py::init([](const frame_config& frame,
                         const std::string& code_rate,
                         const std::string& algorithm,
                         const py::kwargs& options) {
                 return std::make_unique<shared<decoder>>(
                     frame, decoder_config_of(code_rate, algorithm, options));
             }),
             "frame"_a,
             "code_rate"_a = "1/2",
             "algorithm"_a = "auto")
        .def("decode",
             &decode,
             "samples"_a,
             "paths"_a,
             "noise_var"_a,
             "Decodes one frame. The arguments are those of detector.detect().");
}

} // namespace gr::otfs::bindings
