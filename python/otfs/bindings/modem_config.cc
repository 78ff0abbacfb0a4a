// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "modem/format/burst_layout.h"

#include <gnuradio/otfs/encoder.h>

namespace gr::otfs::bindings {
namespace {

modem_config make_modem_config(const std::string& profile,
                               std::optional<int> delay_bins,
                               std::optional<int> doppler_bins,
                               std::optional<int> null_rows,
                               int samples_per_symbol,
                               std::optional<double> sample_rate,
                               int air_format,
                               std::optional<double> max_delay_s,
                               std::optional<double> max_doppler_hz)
{
    modem_config modem(profile);
    modem.delay_bins = delay_bins.value_or(modem.delay_bins);
    modem.doppler_bins = doppler_bins.value_or(modem.doppler_bins);
    modem.null_rows = null_rows.value_or(modem.null_rows);
    modem.sample_rate =
        sample_rate.value_or(modem.symbol_rate() * std::max(samples_per_symbol, 1));
    modem.samples_per_symbol = samples_per_symbol;
    modem.air_format = air_format;
    modem.tolerated_delay_s = max_delay_s;
    modem.tolerated_doppler_hz = max_doppler_hz;
    require_valid(modem);
    return modem;
}

py::tuple modem_arguments(const modem_config& m)
{
    return py::make_tuple(
        "standard",
        m.delay_bins,
        m.doppler_bins,
        m.null_rows,
        m.samples_per_symbol,
        m.sample_rate,
        m.air_format,
        m.air_format == 2 ? std::optional(m.max_delay_s()) : std::nullopt,
        m.air_format == 2 ? std::optional(m.max_doppler_hz()) : std::nullopt);
}

py::str modem_repr(const modem_config& m)
{
    std::string form = "modem_config(delay_bins={1}, doppler_bins={2}, null_rows={3}, "
                       "samples_per_symbol={4}, sample_rate={5}";
    form += m.air_format == 1 ? ")"
                              : ", air_format={6}, max_delay_s={7}, max_doppler_hz={8})";
    return py::str(form).format(*modem_arguments(m));
}

} // namespace

void bind_modem_config(py::module_& module)
{
    using self = modem_config;
    module.def("profiles", &profiles, "The names that modem_config takes.");
    module.def("code_rates",
               py::overload_cast<int>(&code_rates),
               "air_format"_a = 1,
               "The names of that format's code rates, the lowest first. Frames may have "
               "any of format 2.");
    py::class_<self>(
        module,
        "modem_config",
        "What both ends of a packet link agree on: the profile 'standard', "
        "'wideband' or 'low_latency', and whatever differs from it. In air format 2, "
        "the transmitter picks each burst's geometry for max_delay_s and max_doppler_hz.")
        .def(py::init(&make_modem_config),
             "profile"_a = "standard",
             "delay_bins"_a = py::none(),
             "doppler_bins"_a = py::none(),
             "null_rows"_a = py::none(),
             "samples_per_symbol"_a = 2,
             "sample_rate"_a = py::none(),
             "air_format"_a = 1,
             "max_delay_s"_a = py::none(),
             "max_doppler_hz"_a = py::none())
        .def_readonly("delay_bins", &self::delay_bins)
        .def_readonly("doppler_bins", &self::doppler_bins)
        .def_readonly("null_rows", &self::null_rows)
        .def_readonly("samples_per_symbol", &self::samples_per_symbol)
        .def_readonly("sample_rate", &self::sample_rate)
        .def_readonly("air_format", &self::air_format)
        .def_property_readonly("symbol_rate", &self::symbol_rate)
        .def_property_readonly("burst_samples", &self::burst_samples)
        .def_property_readonly("max_delay_s", &self::max_delay_s)
        .def_property_readonly("max_doppler_hz", &self::max_doppler_hz)
        .def_property_readonly("max_carrier_offset_hz", &self::max_carrier_offset_hz)
        .def_property_readonly("max_clock_offset_ppm", &self::max_clock_offset_ppm)
        .def_property_readonly("bandwidth_hz", &self::bandwidth_hz)
        .def("min_iq_rate",
             &self::min_iq_rate,
             "iq_offset"_a = 0.0,
             "The lowest rate that holds the signal, so many Hz from the centre.")
        .def("frame",
             &self::frame,
             "qam"_a = 4,
             "What the channel estimator hands to a detector.")
        .def("payload_bytes",
             &self::payload_bytes,
             "qam"_a = 4,
             "code_rate"_a = "1/2",
             "The largest packet that one frame holds.")
        .def("airtime_s",
             &self::airtime_s,
             "packet_bytes"_a,
             "qam"_a = 4,
             "code_rate"_a = "1/2",
             "Of the bursts that carry one packet.")
        .def("bit_rate",
             &self::bit_rate,
             "qam"_a = 4,
             "code_rate"_a = "1/2",
             "The data rate of back-to-back full frames, in bit/s.")
        .def(
            "__eq__",
            [](const self& a, const self& b) {
                return modem_arguments(a).equal(modem_arguments(b));
            },
            py::is_operator())
        .def("__hash__", [](const self& m) { return py::hash(modem_arguments(m)); })
        .def("__repr__", &modem_repr)
        .def("__reduce__", [](const self& m) {
            return py::make_tuple(py::type::of<self>(), modem_arguments(m));
        });
}

} // namespace gr::otfs::bindings
