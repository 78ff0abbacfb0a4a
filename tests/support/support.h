// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/checks.h"

#include <cppunit/extensions/HelperMacros.h>
#include <gnuradio/otfs/channel_state.h>
#include <gnuradio/otfs/instruction_set.h>
#include <gnuradio/otfs/modulation.h>
#include <random>

namespace gr::otfs::test {

using signal = std::vector<gr_complex>;
using exact_signal = std::vector<gr_complexd>;

//! Seeded random frames and channels.
class dice
{
public:
    explicit dice(unsigned seed) : d_engine(seed) {}

    int between(int low, int high)
    {
        return std::uniform_int_distribution(low, high)(d_engine);
    }
    double uniform(double low, double high)
    {
        return std::uniform_real_distribution(low, high)(d_engine);
    }

    gr_complex gaussian(double variance)
    {
        std::normal_distribution<float> normal(
            0, static_cast<float>(std::sqrt(variance / 2)));
        const float real = normal(d_engine);
        return { real, normal(d_engine) };
    }

    std::vector<uint8_t> bits(size_t count)
    {
        std::vector<uint8_t> result(count);
        for (uint8_t& bit : result) {
            bit = between(0, 1);
        }
        return result;
    }

    signal symbols(const frame_config& frame)
    {
        return map_bits(frame, bits(frame.bits()));
    }

    signal noisy(signal samples, double variance)
    {
        for (gr_complex& sample : samples) {
            sample += gaussian(variance);
        }
        return samples;
    }

    frame_config small_frame()
    {
        const int null_rows = between(1, 5);
        const int delay_bins = null_rows + between(1, 19);
        const int doppler_bins = between(1, 21);
        return frame_config(delay_bins, doppler_bins, null_rows, 1 << 2 * between(1, 3));
    }

    //! Shared delays and signed fractional Doppler; in turn a delay of Z and none of 0.
    std::vector<path> awkward_paths(const frame_config& frame, int trial)
    {
        std::vector<path> paths(between(2, 5));
        const double reach = trial % 3 == 0 ? 0.3 : frame.doppler_bins() / 2.0;
        for (path& p : paths) {
            p.gain = gaussian(1.0 / static_cast<double>(paths.size()));
            p.delay = between(trial % 2, frame.null_rows());
            p.doppler = trial % 5 == 0 ? std::round(uniform(-reach, reach))
                                       : uniform(-reach, reach);
        }
        paths[0].delay = frame.null_rows();
        paths.push_back({ gaussian(0.1), paths[1].delay, uniform(-reach, reach) });
        return paths;
    }

private:
    std::mt19937 d_engine;
};

template <class A, class B>
double largest_difference(const A& a, const B& b)
{
    CPPUNIT_ASSERT_EQUAL(a.size(), b.size());
    double largest = 0;
    for (size_t i = 0; i < a.size(); ++i) {
        const double difference = std::abs(gr_complexd(a[i]) - gr_complexd(b[i]));
        CPPUNIT_ASSERT(!std::isnan(difference));
        largest = std::max(largest, difference);
    }
    return largest;
}

inline double energy_of(const signal& values)
{
    double energy = 0;
    for (const gr_complexd value : values) {
        energy += std::norm(value);
    }
    return energy;
}

//! Without `edge` values at each end.
template <class A, class B>
double mean_square_error(const A& a, const B& b, size_t edge = 0)
{
    CPPUNIT_ASSERT_EQUAL(a.size(), b.size());
    double energy = 0;
    for (size_t i = edge; i + edge < a.size(); ++i) {
        energy += std::norm(gr_complexd(a[i]) - gr_complexd(b[i]));
    }
    return energy / static_cast<double>(a.size() - 2 * edge);
}

template <class A, class B>
size_t count_different(const A& a, const B& b)
{
    CPPUNIT_ASSERT_EQUAL(a.size(), b.size());
    size_t count = 0;
    for (size_t i = 0; i < a.size(); ++i) {
        count += !(std::abs(gr_complexd(a[i]) - gr_complexd(b[i])) < 1e-3);
    }
    return count;
}

template <class Action>
void assert_refused(const std::string& words, Action action)
{
    try {
        action();
    } catch (const std::invalid_argument& error) {
        CPPUNIT_ASSERT_MESSAGE(
            error.what(), std::string(error.what()).find(words) != std::string::npos);
        return;
    }
    CPPUNIT_FAIL("not refused: " + words);
}

//! Runs `action` on every instruction set, the portable one first.
template <class Action>
void for_each_instruction_set(Action action)
{
    const std::string before = instruction_set();
    const std::vector<std::string> sets = instruction_sets();
    for (auto set = sets.rbegin(); set != sets.rend(); ++set) {
        set_instruction_set(*set);
        action();
    }
    set_instruction_set(before);
}

} // namespace gr::otfs::test
