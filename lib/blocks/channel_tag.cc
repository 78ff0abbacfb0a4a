// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dictionary.h"
#include "dsp/checks.h"

#include <algorithm>
#include <cmath>
#include <gnuradio/otfs/channel_tag.h>

namespace gr::otfs {
namespace {

constexpr long format_version = 1;

gr_complexd number_of(const pmt::pmt_t& value, const char* key)
{
    if (pmt::is_uint64(value)) {
        return static_cast<double>(pmt::to_uint64(value));
    }
    if (!pmt::is_number(value)) {
        refuse("the channel tag's '", key, "' is missing or not numeric");
    }
    return pmt::to_complex(value);
}

template <class T>
std::vector<gr_complexd> widened(const std::vector<T>& values)
{
    std::vector<gr_complexd> result;
    result.reserve(values.size());
    for (const T& value : values) {
        result.emplace_back(value);
    }
    return result;
}

//! Any sequence of numbers that pmt.to_pmt() makes of a list, a tuple or an array.
std::vector<gr_complexd> numbers_of(const pmt::pmt_t& dict, const char* key)
{
    const pmt::pmt_t value = entry(dict, key);
    if (pmt::is_c32vector(value)) {
        return widened(pmt::c32vector_elements(value));
    }
    if (pmt::is_c64vector(value)) {
        return pmt::c64vector_elements(value);
    }
    if (pmt::is_f32vector(value)) {
        return widened(pmt::f32vector_elements(value));
    }
    if (pmt::is_f64vector(value)) {
        return widened(pmt::f64vector_elements(value));
    }
    if (pmt::is_s32vector(value)) {
        return widened(pmt::s32vector_elements(value));
    }
    if (pmt::is_s64vector(value)) {
        return widened(pmt::s64vector_elements(value));
    }
    if (!pmt::is_vector(value) && !pmt::is_tuple(value)) {
        refuse("the channel tag's '", key, "' is missing or not a vector of numbers");
    }
    const pmt::pmt_t tuple = pmt::to_tuple(value);
    std::vector<gr_complexd> result(pmt::length(tuple));
    for (size_t i = 0; i < result.size(); ++i) {
        result[i] = number_of(pmt::tuple_ref(tuple, i), key);
    }
    return result;
}

channel_state paths_of(const pmt::pmt_t& dict)
{
    const auto gains = numbers_of(dict, "gains");
    const auto delays = numbers_of(dict, "delays");
    const auto dopplers = numbers_of(dict, "dopplers");
    if (delays.size() != gains.size() || dopplers.size() != gains.size()) {
        refuse("the channel tag has ",
               gains.size(),
               " gains, ",
               delays.size(),
               " delays and ",
               dopplers.size(),
               " dopplers; it needs one of each per path");
    }
    std::vector<path> paths(gains.size());
    for (size_t i = 0; i < paths.size(); ++i) {
        paths[i] = { gr_complex(gains[i]), delays[i].real(), dopplers[i].real() };
    }
    return paths;
}

channel_state sampled_taps_of(const pmt::pmt_t& dict)
{
    std::vector<int> delays;
    for (const gr_complexd number : numbers_of(dict, "delays")) {
        const double delay =
            in_range<double>("a delay", number.real(), 0, frame_config::max_delay_bins);
        if (delay != std::floor(delay)) {
            refuse("a sampled tap's delay is ", delay, "; it must be a whole number");
        }
        delays.push_back(static_cast<int>(delay));
    }
    const auto gains = numbers_of(dict, "gains");
    return { std::move(delays),
             std::vector<gr_complex>(gains.begin(), gains.end()),
             number_of(entry(dict, "start"), "start").real(),
             number_of(entry(dict, "spacing"), "spacing").real() };
}

} // namespace

pmt::pmt_t channel_to_pmt(const channel_state& channel, std::optional<double> noise_var)
{
    pmt::pmt_t dict = pmt::make_dict();
    const auto add = [&dict](const char* key, const pmt::pmt_t& value) {
        dict = pmt::dict_add(dict, pmt::intern(key), value);
    };
    add("version", pmt::from_long(format_version));
    if (noise_var) {
        add("noise_var", pmt::from_double(*noise_var));
    }
    if (channel.is_sampled()) {
        add("gains", pmt::init_c32vector(channel.gains().size(), channel.gains()));
        add("delays", pmt::init_s32vector(channel.delays().size(), channel.delays()));
        add("start", pmt::from_double(channel.start()));
        add("spacing", pmt::from_double(channel.spacing()));
        return dict;
    }
    std::vector<gr_complex> gains;
    std::vector<double> delays;
    std::vector<double> dopplers;
    for (const path& p : channel.paths()) {
        gains.push_back(p.gain);
        delays.push_back(p.delay);
        dopplers.push_back(p.doppler);
    }
    add("gains", pmt::init_c32vector(gains.size(), gains));
    add("delays", pmt::init_f64vector(delays.size(), delays));
    add("dopplers", pmt::init_f64vector(dopplers.size(), dopplers));
    return dict;
}

channel_state channel_from_pmt(const pmt::pmt_t& value)
{
    if (!is_dictionary(value)) {
        refuse("the channel tag's value is not a dictionary; see channel_to_pmt");
    }
    const pmt::pmt_t version = entry(value, "version");
    if (!pmt::is_null(version) &&
        number_of(version, "version") != double{ format_version }) {
        refuse("the channel tag has version ",
               pmt::write_string(version),
               "; this release reads version ",
               format_version);
    }
    return pmt::is_null(entry(value, "spacing")) ? paths_of(value)
                                                 : sampled_taps_of(value);
}

} // namespace gr::otfs
