// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/otfs/channel_emulator_cc.h>
#include <gnuradio/otfs/decoder_cb.h>
#include <gnuradio/otfs/demodulator_cc.h>
#include <gnuradio/otfs/detector_cc.h>
#include <gnuradio/otfs/encoder_bc.h>
#include <gnuradio/otfs/modulator_cc.h>
#include <gnuradio/otfs/qam_demapper_cb.h>
#include <gnuradio/otfs/qam_mapper_bc.h>
#include <gnuradio/otfs/tf_mmse_cc.h>

namespace gr::otfs::bindings {
namespace {

template <class Block>
using frame_block_class =
    py::class_<Block, frame_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

void bind_modulation_blocks(py::module_& module)
{
    frame_block_class<qam_mapper_bc>(
        module, "qam_mapper_bc", "Bits or bytes to QAM symbols.")
        .def(py::init(&qam_mapper_bc::make),
             "frame"_a,
             "packed"_a = false,
             "length_tag_key"_a = "");
    frame_block_class<qam_demapper_cb>(
        module, "qam_demapper_cb", "QAM symbols to bits or bytes.")
        .def(py::init(&qam_demapper_cb::make),
             "frame"_a,
             "packed"_a = false,
             "length_tag_key"_a = "");
    frame_block_class<modulator_cc>(
        module, "modulator_cc", "M' * N symbols to a frame's time samples.")
        .def(py::init(&modulator_cc::make),
             "frame"_a,
             "length_tag_key"_a = "",
             "waveform"_a = "otfs");
    frame_block_class<demodulator_cc>(
        module, "demodulator_cc", "A frame's time samples to the delay-Doppler grid.")
        .def(py::init(&demodulator_cc::make),
             "frame"_a,
             "data_rows_only"_a = false,
             "length_tag_key"_a = "");
}

void bind_emulator(py::module_& module)
{
    using emulator = channel_emulator_cc;
    py::class_<emulator, gr::sync_block, gr::block, gr::basic_block, emulator::sptr>(
        module, "channel_emulator_cc", "A delay-Doppler channel with Gaussian noise.")
        .def(py::init(&emulator::make),
             "frame"_a,
             py::arg_v("channel", channel_config(), "channel_config()"),
             "snr_db"_a = 20.0,
             "seed"_a = 1,
             "tag_channel"_a = true,
             "length_tag_key"_a = "",
             "antennas"_a = 1)
        .def("set_snr_db", &emulator::set_snr_db, "snr_db"_a)
        .def("set_speed_kmh", &emulator::set_speed_kmh, "speed_kmh"_a)
        .def("set_doppler_hz", &emulator::set_doppler_hz, "doppler_hz"_a)
        .def("snr_db", &emulator::snr_db)
        .def("doppler_hz", &emulator::doppler_hz);
}

void bind_detector_blocks(py::module_& module)
{
    frame_block_class<tf_mmse_cc>(
        module, "tf_mmse_cc", "A frame's samples to M' * N TF-MMSE estimates.")
        .def(py::init(&tf_mmse_cc::make),
             "frame"_a,
             "ideal_pulses"_a = false,
             "paths"_a = py::tuple(),
             "noise_var"_a = 0.01,
             "length_tag_key"_a = "",
             "antennas"_a = 1)
        .def("set_noise_var", &tf_mmse_cc::set_noise_var, "noise_var"_a);

    frame_block_class<detector_cc>(
        module,
        "detector_cc",
        "A frame's samples to M' * N decisions. Takes the options of otfs.detector.")
        .def(py::init([](const frame_config& frame,
                         const std::string& algorithm,
                         const std::vector<path>& paths,
                         double noise_var,
                         const std::string& length_tag_key,
                         int antennas,
                         const py::kwargs& options) {
                 return detector_cc::make(frame,
                                          detector_config_of(algorithm, options),
                                          paths,
                                          noise_var,
                                          length_tag_key,
                                          antennas);
             }),
             "frame"_a,
             "algorithm"_a = "auto",
             "paths"_a = py::tuple(),
             "noise_var"_a = 0.01,
             "length_tag_key"_a = "",
             "antennas"_a = 1)
        .def("set_iterations", &detector_cc::set_iterations, "iterations"_a)
        .def("set_noise_var", &detector_cc::set_noise_var, "noise_var"_a);
}

void bind_coding_blocks(py::module_& module)
{
    frame_block_class<encoder_bc>(
        module, "encoder_bc", "Information bits to M' * N coded symbols.")
        .def(py::init(&encoder_bc::make),
             "frame"_a,
             "code_rate"_a = "1/2",
             "packed"_a = false,
             "length_tag_key"_a = "");

    frame_block_class<decoder_cb>(
        module,
        "decoder_cb",
        "A frame's samples to information bits. Takes the options of otfs.decoder.")
        .def(py::init([](const frame_config& frame,
                         const std::string& code_rate,
                         const std::string& algorithm,
                         bool packed,
                         const std::vector<path>& paths,
                         double noise_var,
                         const std::string& length_tag_key,
                         int antennas,
                         const py::kwargs& options) {
                 return decoder_cb::make(frame,
                                         decoder_config_of(code_rate, algorithm, options),
                                         packed,
                                         paths,
                                         noise_var,
                                         length_tag_key,
                                         antennas);
             }),
             "frame"_a,
             "code_rate"_a = "1/2",
             "algorithm"_a = "auto",
             "packed"_a = false,
             "paths"_a = py::tuple(),
             "noise_var"_a = 0.01,
             "length_tag_key"_a = "",
             "antennas"_a = 1)
        .def("set_iterations", &decoder_cb::set_iterations, "iterations"_a)
        .def("set_noise_var", &decoder_cb::set_noise_var, "noise_var"_a)
        .def("failed_words", &decoder_cb::failed_words);
}

} // namespace

void bind_blocks(py::module_& module)
{
    py::class_<frame_block, gr::block, gr::basic_block, std::shared_ptr<frame_block>>(
        module,
        "frame_block",
        "A block that turns each input frame into one output frame.")
        .def("lost_frames",
             &frame_block::lost_frames,
             "Frames erased, cut off or skipped.");
    bind_modulation_blocks(module);
    bind_emulator(module);
    bind_detector_blocks(module);
    bind_coding_blocks(module);
}

} // namespace gr::otfs::bindings
