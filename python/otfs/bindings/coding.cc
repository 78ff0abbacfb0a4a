// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_worker.h"
#include "heard_frames.h"
#include "record.h"

#include <gnuradio/otfs/encoder.h>

namespace gr::otfs::bindings {
namespace {

using code_and_pilots = std::pair<std::string, std::optional<pilot_config>>;

//! With the arguments that a frame_worker gives.
struct frame_encoder : encoder {
    frame_encoder(const frame_config& frame, const code_and_pilots& settings)
        : encoder(settings.second ? encoder(*settings.second, settings.first)
                                  : encoder(frame, settings.first))
    {
        if (!(frame == this->frame())) {
            refuse("pilots is for another frame; make them from this one");
        }
    }
};

using shared_encoder = frame_worker<frame_encoder, code_and_pilots>;
using shared_decoder = frame_worker<decoder, decoder_config>;

template <class Coder>
py::class_<Coder> coder_class(py::module_& module, const char* name, const char* doc)
{
    using self = Coder;
    return worker_class<self>(module, name, doc)
        .def_property_readonly(
            "bits",
            [](const self& c) { return c.inner.bits(); },
            "Information bits a frame.")
        .def_property_readonly(
            "words", [](const self& c) { return c.inner.words(); }, "Codewords a frame.");
}

py::object encode(shared_encoder& self, const py::object& bits)
{
    const auto in = bit_frames(bits, self.inner.bits());
    frames_out<gr_complex> symbols(in.frames(), symbol_shape(self.inner.frame()));
    self.for_each(in.frames(), [&](encoder& inner, size_t i) {
        symbols.set(i, inner.encode(bits_of(in[i])));
    });
    return symbols.value();
}

record<decoding> decode(shared_decoder& self,
                        const py::object& samples,
                        const py::object& paths,
                        const py::object& noise_var)
{
    const heard_frames in(self.inner.frame(), samples, paths, noise_var);
    frames_out<uint8_t> bits(in.frames(), flat_shape(self.inner.bits()));
    frames_out<bool> word_ok(in.frames(), flat_shape(self.inner.words()));
    frames_out<int> iterations(in.frames(), {});
    frames_out<double> snr_db(in.frames(), {});
    self.for_each(in.frames(), [&](decoder& inner, size_t i) {
        const decoding& result =
            inner.decode(in.samples(i), in.channels(i), in.noise_vars(i));
        bits.set(i, result.bits);
        word_ok.set(i, result.word_ok);
        iterations.set(i, result.iterations);
        snr_db.set(i, result.snr_db);
    });
    return { py::dict("bits"_a = bits.value(),
                      "word_ok"_a = word_ok.value(),
                      "iterations"_a = iterations.value(),
                      "snr_db"_a = snr_db.value()) };
}

} // namespace

void bind_coding(py::module_& module)
{
    coder_class<shared_encoder>(
        module, "encoder", "Fills a frame with interleaved 5G NR LDPC codewords.")
        .def(py::init([](const frame_config& frame,
                         const std::string& code_rate,
                         const std::optional<pilot_config>& pilots) {
                 const py::dict keywords("code_rate"_a = code_rate);
                 if (pilots) {
                     keywords["pilots"] = pilot_config(*pilots);
                 }
                 return std::make_unique<shared_encoder>(
                     frame, code_and_pilots(code_rate, pilots), keywords);
             }),
             "frame"_a,
             "code_rate"_a = "1/2",
             "pilots"_a = py::none())
        .def("encode", &encode, "bits"_a, "self.bits zeros and ones to (M', N) symbols.");

    record_class<decoding>(module,
                           "decoding",
                           "One decoded frame, or a batch of them.",
                           { { "bits", "The information bits." },
                             { "word_ok", "Which codewords passed." },
                             { "iterations", "The detector's." },
                             { "snr_db", "Estimated from the decisions." } });

    coder_class<shared_decoder>(
        module,
        "decoder",
        "Detects and decodes frames, given the channel. Takes turbo=True, "
        "ldpc_iterations=20 and the options of otfs.detector.")
        .def(py::init([](const frame_config& frame,
                         const std::string& code_rate,
                         const std::string& algorithm,
                         const py::kwargs& options) {
                 return std::make_unique<shared_decoder>(
                     frame,
                     decoder_config_of(code_rate, algorithm, options),
                     py::dict("code_rate"_a = code_rate,
                              "algorithm"_a = algorithm,
                              **options));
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
