// SPDX-License-Identifier: GPL-3.0-or-later
// Packets and reports, between Python and C++.
#include "bindings.h"

namespace gr::otfs::bindings {

py::dict dict_of(pmt::pmt_t entries)
{
    py::dict result;
    for (; pmt::is_pair(entries); entries = pmt::cdr(entries)) {
        const py::str key(pmt::write_string(pmt::caar(entries)));
        const pmt::pmt_t value = pmt::cdar(entries);
        if (pmt::is_real(value)) {
            result[key] = pmt::to_double(value);
        } else if (pmt::is_integer(value)) {
            result[key] = pmt::to_long(value);
        } else if (pmt::is_uint64(value)) {
            result[key] = pmt::to_uint64(value);
        } else if (pmt::is_bool(value)) {
            result[key] = pmt::to_bool(value);
        } else if (pmt::is_f64vector(value)) {
            result[key] = pmt::f64vector_elements(value);
        } else if (pmt::is_c32vector(value)) {
            size_t size = 0;
            const gr_complex* const values = pmt::c32vector_elements(value, size);
            result[key] = py::array_t<gr_complex>(static_cast<py::ssize_t>(size), values);
        } else if (pmt::is_f32vector(value)) {
            size_t size = 0;
            const float* const values = pmt::f32vector_elements(value, size);
            result[key] = py::array_t<float>(static_cast<py::ssize_t>(size), values);
        } else if (pmt::is_vector(value)) {
            py::list items;
            for (size_t i = 0; i < pmt::length(value); ++i) {
                items.append(dict_of(pmt::vector_ref(value, i)));
            }
            result[key] = items;
        } else if (pmt::is_pair(value) && pmt::is_dict(value)) {
            result[key] = dict_of(value);
        } else if (key.equal(py::str("rx_time")) && pmt::is_tuple(value)) {
            result[key] = py::make_tuple(pmt::to_uint64(pmt::tuple_ref(value, 0)),
                                         pmt::to_double(pmt::tuple_ref(value, 1)));
        } else {
            result[key] = pmt::write_string(value);
        }
    }
    if (result.contains("gains") && result.contains("taps")) { // a PMT has no shape
        result["gains"] = result["gains"].attr("reshape")(
            result.attr("pop")("antennas"), -1, result.attr("pop")("taps"));
    }
    if (result.contains("power_db") && result.contains("ranges_m")) {
        result["power_db"] =
            result["power_db"].attr("reshape")(py::len(result["ranges_m"]), -1);
    }
    return result;
}

std::vector<uint8_t> bytes_of(const py::buffer& packet)
{
    const std::string bytes = py::bytes(py::memoryview(packet).attr("tobytes")());
    return { bytes.begin(), bytes.end() };
}

} // namespace gr::otfs::bindings
