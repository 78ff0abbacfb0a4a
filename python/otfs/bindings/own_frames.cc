// SPDX-License-Identifier: GPL-3.0-or-later
// Users' own frames over the air, and the test pattern.
#include "batch.h"
#include "blocks/reports.h"
#include "modem/format/frame_wrapper.h"
#include "modem/frame_collector.h"
#include "packet_handler.h"
#include "record.h"
#include "shared_receiver.h"

#include <gnuradio/otfs/frame_receiver_cc.h>
#include <gnuradio/otfs/frame_transmitter_cc.h>
#include <gnuradio/otfs/own_frames.h>
#include <gnuradio/otfs/test_pattern.h>

namespace gr::otfs::bindings {
namespace {

using frame_list = std::vector<std::vector<gr_complex>>;

frame_list frame_list_of(const char* name, const air_config& air, const py::object& value)
{
    const auto in = complex_frames(name, value, flat_shape(air.frame().samples()));
    frame_list frames;
    for (size_t i = 0; i < in.frames().value_or(1); ++i) {
        frames.push_back(in[i]);
    }
    return frames;
}

void warn_of_peaks(const air_config& air, const frame_list& frames, double backoff_db)
{
    std::vector<gr_complex> pilots = pilot_samples(air);
    pilots.resize(air.frame().samples());
    float peak = 0;
    for (const std::vector<gr_complex>& frame : frames) {
        for (size_t i = 0; i < frame.size(); ++i) {
            peak = std::max(peak, std::norm(frame[i] + pilots[i]));
        }
    }
    if (const double peak_db = 10 * std::log10(peak); peak_db > backoff_db) {
        py::module_::import("warnings")
            .attr("warn")(text("frames has peaks that pass full scale and are cancelled, "
                               "which changes them; give backoff_db=",
                               std::ceil(peak_db + 1.5))); // the pulse overshoots
    }
}

//! One antenna's values as they are, and several antennas' as an array or a list.
record<received_frame> record_of(received_frame& frame)
{
    py::list samples;
    for (std::vector<gr_complex>& own : frame.samples) {
        samples.append(array_from(std::move(own)));
    }
    const auto one_or_all = [](const py::list& values) {
        return values.empty()
                   ? py::none()
                   : (values.size() == 1 ? py::object(values[0]) : py::object(values));
    };
    return { py::dict("number"_a = frame.number,
                      "samples"_a = py::array::ensure(one_or_all(samples)),
                      "channel"_a = one_or_all(py::cast(frame.channels)),
                      "noise_var"_a = one_or_all(py::cast(frame.noise_vars)),
                      "fault"_a = frame.fault,
                      "metadata"_a =
                          dict_of(with_frame(report_of(frame.metadata), frame))) };
}

//! Gives a user's estimator the frame with its pilots, as a sweep does.
void estimate_again(const pilot_config& pilots,
                    const py::object& estimator,
                    received_frame frame,
                    py::dict& fields)
{
    for (size_t i = 0; i < frame.samples.size(); ++i) {
        const std::vector<gr_complex> response =
            frame.channels[i].apply(pilots.frame(), pilots.samples());
        std::transform(response.begin(),
                       response.end(),
                       frame.samples[i].begin(),
                       frame.samples[i].begin(),
                       std::plus<>());
    }
    const py::dict whole = record_of(frame).fields;
    const py::object noise_var = whole["noise_var"];
    const py::object channel =
        py::isinstance<py::str>(estimator)
            ? py::module_::import("gnuradio.otfs")
                  .attr("estimate_channel")(
                      whole["samples"], pilots, noise_var, estimator)
            : estimator(whole["samples"],
                        pilots,
                        py::module_::import("numpy").attr("mean")(noise_var));
    fields["channel"] = channel;
    fields["samples"] = without_pilots(whole["samples"], pilots, channel);
}

std::vector<record<received_frame>> receive_all_frames(const air_config& air,
                                                       const py::object& samples,
                                                       const py::object& reference,
                                                       int threads,
                                                       std::optional<double> iq_rate,
                                                       std::optional<double> iq_offset,
                                                       const py::object& estimator)
{
    if (!estimator.is_none() && air.pilots() == "none") {
        refuse("estimator is given, but air has no pilots");
    }
    const frame_list known = reference_of(air, reference);
    frame_collector collector;
    shared_receiver receiver(
        [&](const receiver_config& config) { return burst_receiver(air, known, config); },
        { threads, false, iq_rate, iq_offset },
        {});
    receiver.handler = std::ref(collector);
    receiver.inner.set_burst_handler(receiver.handler);
    push_samples(receiver, samples, true);
    receiver.run(std::mem_fn(&burst_receiver::flush));
    std::vector<record<received_frame>> records;
    for (received_frame& frame : collector.finish(receiver.inner.statistics())) {
        const received_frame heard = estimator.is_none() ? received_frame() : frame;
        records.push_back(record_of(frame));
        if (!estimator.is_none()) {
            estimate_again(air.own_pilots() ? *air.own_pilots()
                                            : pilot_config(air.frame(), "null_rows"),
                           estimator,
                           heard,
                           records.back().fields);
        }
    }
    return records;
}

py::tuple air_arguments(const air_config& air)
{
    const py::object named = air.pilots() == "none" ? py::none() : py::cast(air.pilots());
    return py::make_tuple(air.frame(),
                          air.sample_rate(),
                          air.own_pilots() ? py::cast(pilot_config(*air.own_pilots()))
                                           : named);
}

air_config
make_air(const frame_config& frame, double sample_rate, const py::object& pilots)
{
    if (!py::isinstance<pilot_config>(pilots)) {
        return air_config(
            frame, sample_rate, pilots.is_none() ? "none" : std::string(py::str(pilots)));
    }
    air_config air(pilots.cast<pilot_config>(), sample_rate);
    if (!(air.frame() == frame)) {
        refuse("pilots is for another frame; make them from this one");
    }
    return air;
}

void bind_air_config(py::module_& module)
{
    using self = air_config;
    py::class_<self>(
        module,
        "air_config",
        "What both ends agree on, to send frames of any waveform over the air "
        "at two samples a symbol. pilots is None, 'null_rows' or a pilot_config.")
        .def(py::init(&make_air),
             "frame"_a = frame_config(),
             "sample_rate"_a = 15.36e6,
             "pilots"_a = py::none())
        .def_property_readonly("frame", &self::frame)
        .def_property_readonly("sample_rate", &self::sample_rate)
        .def_property_readonly(
            "pilots", [](const self& air) -> py::object { return air_arguments(air)[2]; })
        .def_property_readonly("symbol_rate", &self::symbol_rate)
        .def_property_readonly("burst_samples", &self::burst_samples)
        .def_property_readonly("max_delay_s", &self::max_delay_s)
        .def_property_readonly("max_doppler_hz", &self::max_doppler_hz)
        .def_property_readonly(
            "modem", &self::modem, "A packet modem with the same rates and band.")
        .def(
            "__eq__",
            [](const self& a, const self& b) {
                return air_arguments(a).equal(air_arguments(b));
            },
            py::is_operator())
        .def("__hash__", [](const self& air) { return py::hash(air_arguments(air)); })
        .def("__repr__",
             [](const self& air) {
                 return py::str("air_config({!r}, sample_rate={}, pilots={!r})")
                     .format(*air_arguments(air));
             })
        .def("__reduce__", [](const self& air) {
            return py::make_tuple(py::type::of<self>(), air_arguments(air));
        });
}

transmitter_config
sending(double backoff_db, std::optional<double> iq_rate, double iq_offset)
{
    transmitter_config config;
    config.backoff_db = backoff_db;
    config.iq_rate = iq_rate;
    config.iq_offset = iq_offset;
    return config;
}

void bind_frame_functions(py::module_& module)
{
    record_class<received_frame>(
        module,
        "received_frame",
        "A frame from the air. With several antennas, samples, channel and noise_var "
        "have an "
        "entry for each.",
        { { "number" },
          { "samples" },
          { "channel", "None without pilots or a reference." },
          { "noise_var" },
          { "fault", "Why a detector will do worse than the SNR says, or empty." },
          { "metadata" } });
    module.def(
        "transmit_frames",
        [](const air_config& air,
           const py::object& frames,
           double backoff_db,
           std::optional<double> iq_rate,
           double iq_offset) {
            const frame_list all = frame_list_of("frames", air, frames);
            auto samples = array_from(without_gil([&] {
                return transmit_frames(air, all, sending(backoff_db, iq_rate, iq_offset));
            }));
            warn_of_peaks(air, all, backoff_db);
            return samples;
        },
        "air"_a,
        "frames"_a,
        "backoff_db"_a = 14.0,
        "iq_rate"_a = py::none(),
        "iq_offset"_a = 0.0,
        "The bursts that carry (count, frame.samples) samples of unit power, back to "
        "back "
        "and numbered from 0.");
    module.def(
        "receive_frames",
        &receive_all_frames,
        "air"_a,
        "samples"_a,
        "reference"_a = py::none(),
        "threads"_a = 0,
        "iq_rate"_a = py::none(),
        "iq_offset"_a = py::none(),
        "estimator"_a = py::none(),
        "Every frame in (n,) or (antennas, n) samples. With a reference, the channel of "
        "number k is fitted to reference[k % count]. An estimator for the pilots is a "
        "name or a function, as in a sweep.");
}

void bind_air_blocks(py::module_& module)
{
    block_class<frame_transmitter_cc, frame_block>(
        module,
        "frame_transmitter_cc",
        "Frames of any waveform to tagged bursts for a radio.")
        .def(py::init([](const air_config& air,
                         double backoff_db,
                         const std::string& length_tag_key,
                         std::optional<double> iq_rate,
                         double iq_offset) {
                 return frame_transmitter_cc::make(
                     air, sending(backoff_db, iq_rate, iq_offset), length_tag_key);
             }),
             "air"_a,
             "backoff_db"_a = 14.0,
             "length_tag_key"_a = "packet_len",
             "iq_rate"_a = py::none(),
             "iq_offset"_a = 0.0)
        .def("set_iq_rate",
             &frame_transmitter_cc::set_iq_rate,
             "iq_rate"_a,
             "Only before the flowgraph starts.")
        .def("limited_samples", &frame_transmitter_cc::limited_samples);

    block_class<frame_receiver_cc>(module,
                                   "frame_receiver_cc",
                                   "A radio's samples to frames with their number and "
                                   "channel. Frame k leaves on stream "
                                   "k % streams, which has an output for each antenna.")
        .def(py::init([](const air_config& air,
                         const py::object& reference,
                         int threads,
                         bool drop_when_late,
                         std::optional<double> iq_rate,
                         std::optional<double> iq_offset,
                         int antennas,
                         int streams,
                         bool channels) {
                 return frame_receiver_cc::make(air,
                                                reference_of(air, reference),
                                                { threads,
                                                  drop_when_late,
                                                  iq_rate,
                                                  iq_offset,
                                                  antennas,
                                                  false,
                                                  false,
                                                  channels },
                                                streams);
             }),
             "air"_a,
             "reference"_a = py::none(),
             "threads"_a = 0,
             "drop_when_late"_a = false,
             "iq_rate"_a = py::none(),
             "iq_offset"_a = py::none(),
             "antennas"_a = 1,
             "streams"_a = 1,
             "channels"_a = false)
        .def(
            "set_record_handler",
            [](frame_receiver_cc& self, const std::optional<py::function>& handler) {
                self.set_record_handler(record_handler_for(handler));
            },
            "handler"_a,
            "Calls handler(record) with each message of the port 'records' too.")
        .def("set_iq_rate", &frame_receiver_cc::set_iq_rate, "iq_rate"_a)
        .def("set_iq_offset", &frame_receiver_cc::set_iq_offset, "iq_offset"_a)
        .def("statistics",
             [](const frame_receiver_cc& self) { return dict_of(self.statistics()); });
}

void bind_test_pattern(py::module_& module)
{
    module.def(
        "pattern_bits",
        [](int frame_bits) {
            const std::vector<std::vector<uint8_t>> bits = pattern_bits(frame_bits);
            return map_frames(
                bits.size(), flat_shape(frame_bits), [&](size_t i) { return bits[i]; });
        },
        "frame_bits"_a,
        "The (16, frame_bits) bits of the test pattern. Frame k holds row k % 16.");
    block_class<pattern_source_b, gr::sync_block>(
        module, "pattern_source_b", "The test pattern's bits, in numbered frames.")
        .def(py::init(&pattern_source_b::make), "frame_bits"_a, "frames"_a = 0);
    block_class<error_counter_b, gr::sync_block>(
        module,
        "error_counter_b",
        "Counts the errors in numbered frames of the test pattern.")
        .def(py::init(&error_counter_b::make), "frame_bits"_a, "streams"_a = 1)
        .def(
            "statistics",
            [](const error_counter_b& self) { return dict_of(self.statistics()); },
            "The counts, and 'ber' once a frame has come.");
}

} // namespace

frame_list reference_of(const air_config& air, const py::object& value)
{
    if (value.is_none()) {
        return {};
    }
    frame_list frames = frame_list_of("reference", air, value);
    if (frames.empty()) {
        refuse("reference has no frames; it must be None, or the frames that were sent");
    }
    return frames;
}

void bind_own_frames(py::module_& module)
{
    bind_air_config(module);
    bind_frame_functions(module);
    bind_air_blocks(module);
    bind_test_pattern(module);
}

} // namespace gr::otfs::bindings
