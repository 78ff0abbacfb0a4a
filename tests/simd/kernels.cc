// SPDX-License-Identifier: GPL-3.0-or-later
// Compares every kernel of each instruction set with the portable one. It needs no
// library but Highway's headers and Boost's, so it can be built for another processor
// alone.
#include "simd/kernel_sets.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <iostream>
#include <random>

namespace gr::otfs::test {
namespace {

constexpr size_t room = 4096;
constexpr size_t odd = 77;  // a count that leaves a tail at every width
constexpr size_t wide = 80; // the same, padded

//! The same random inputs for every run, and all that a kernel may write.
struct arrays {
    arrays()
    {
        std::mt19937 engine;
        const auto draw = [&] { return static_cast<float>(engine() % 2001) / 1000 - 1; };
        for (aligned_vector<float>* values : { &a, &b, &x, &y }) {
            std::generate(values->begin(), values->end(), draw);
        }
        std::generate(positive.begin(), positive.end(), [&] { return draw() + 2; });
        std::generate(
            llrs.begin(), llrs.end(), [&] { return static_cast<byte_llr>(40 * draw()); });
    }

    aligned_vector<float> a = aligned_vector<float>(room), b = a, x = a, y = a,
                          positive = a;
    aligned_vector<byte_llr> llrs = aligned_vector<byte_llr>(room);
    gr_complexd result;
};

gr_complex* complex_of(aligned_vector<float>& values)
{
    return reinterpret_cast<gr_complex*>(values.data());
}

using check = std::pair<const char*, std::function<void(const kernel_table&, arrays&)>>;
#define CHECK(name, ...) \
    check(#name, [](const kernel_table& k, arrays& v) { k.name(__VA_ARGS__); })
#define CHECK_RESULT(name, ...) \
    check(#name, [](const kernel_table& k, arrays& v) { v.result = k.name(__VA_ARGS__); })

constexpr qam_axis axis{ 0.15F, 7 };
constexpr std::array<size_t, 3> offsets = { 0, 2 * wide, 8 * wide };

tap_row taps_of(arrays& v)
{
    return { v.a.data(), v.positive.data(), 0.1F, offsets.data(), offsets.size(), wide };
}

planar_rows rows_of(arrays& v) { return { v.x.data(), wide }; }

symbol_row symbols_of(arrays& v)
{
    return { v.a.data(), 0.5F, v.x.data(), v.y.data(), v.b.data(), 2, odd };
}

llr_planes<const byte_llr> priors_of(arrays& v) { return { v.llrs.data(), wide, 3 }; }

noisy_levels levels_of(arrays& v)
{
    return { v.a.data(), v.positive.data(), wide, axis, 1, 0.1F, 20 };
}

void run_ldpc_layers(const kernel_table& k, arrays& v)
{
    aligned_vector<byte_llr> in(room);
    // Large enough for some posteriors to overflow.
    std::transform(
        v.llrs.begin(), v.llrs.end(), in.begin(), [](int llr) { return 3 * llr; });
    aligned_vector<byte_llr> messages(room);
    aligned_vector<byte_llr> out(room);
    std::array<layer_edge, 7> edges{};
    for (size_t e = 0; e < edges.size(); ++e) {
        edges[e] = { &in[131 * e], &out[256 * e] };
    }
    for (const weak_messages weak :
         { weak_messages::round_up, weak_messages::round_down }) {
        k.update_layer(edges.data(), edges.size(), messages.data(), 52, weak);
    }
    for (size_t e = 0; e < edges.size(); ++e) {
        std::copy_n(edges[e].out, 2 * 52, &v.x[256 * e]);
    }
    const bool random_holds = k.layer_holds(edges.data(), edges.size(), 52);
    std::fill(in.begin(), in.end(), 5);
    v.result = { 1.0 * random_holds,
                 1.0 * k.layer_holds(edges.data(), edges.size(), 52) };
}

void run_toeplitz(const kernel_table& k, arrays& v)
{
    std::fill_n(std::fill_n(v.a.begin(), chunk, 30.0F), chunk, 0.0F);
    k.solve_toeplitz(v.a.data(), v.x.data(), v.y.data(), 12, chunk);
}

void run_banded(const kernel_table& k, arrays& v)
{
    const std::vector<tap_row> taps(6, taps_of(v));
    constexpr std::array<banded_system::tap, 3> places = {
        { { 0, 0 }, { 4, 0 }, { 1, 1 } }
    };
    const banded_system system{ taps.data(),
                                places.data(),
                                4,
                                2,
                                1,
                                taps.size(),
                                v.positive.data(),
                                v.b.data(),
                                v.positive.data(),
                                v.x.data(),
                                wide };
    aligned_vector<float> scratch(system.scratch_floats());
    for (size_t n = 0; n < wide; n += k.vector_floats) {
        k.solve_banded(system,
                       n,
                       std::min(k.vector_floats, odd - std::min(n, odd)),
                       v.y.data(),
                       scratch.data());
        banded_system again = system;
        again.residual = nullptr;
        again.has_factors = true;
        k.solve_banded(again, n, k.vector_floats, nullptr, scratch.data());
    }
}

void run_messages(const kernel_table& k, arrays& v)
{
    aligned_vector<float> messages(6 * wide);
    const std::array<graph_edge, 2> edges = {
        graph_edge{ { 0.8F, 0.1F }, messages.data(), v.positive.data(), v.x.data() },
        graph_edge{ { 0, 0.5F }, &messages[3 * wide], &v.positive[3], &v.x[1003] }
    };
    k.pass_messages(
        { edges.data(), edges.size(), odd, wide, 0.1F, 0.3F }, axis, complex_of(v.y));
    std::fill_n(&v.y[2 * odd], 2 * (wide - odd), 0.0F); // padding
}

std::vector<check> frame_checks()
{
    return {
        CHECK(transpose, v.a.data(), 50, v.x.data(), 40, 37, 45, 2),
        CHECK_RESULT(energy, v.a.data(), 3001),
        CHECK(add_scaled, v.a.data(), wide, { 1, 2 }, v.x.data(), wide, wide),
        CHECK(add_path,
              { complex_of(v.a), 5, { 0, 1 }, v.b.data(), wide },
              &v.y[9],
              wide,
              v.x.data(),
              wide,
              wide),
        CHECK_RESULT(
            combine_maximal_ratio, taps_of(v), rows_of(v), 0.1F, complex_of(v.y)),
        CHECK(combine_equal_gain, taps_of(v), rows_of(v), complex_of(v.y)),
        CHECK(combine_selection, taps_of(v), rows_of(v), complex_of(v.y)),
        CHECK(fit_lines, v.a.data(), v.b.data(), 0.7F, 3, wide, v.x.data(), v.y.data()),
        CHECK(cancel, taps_of(v), complex_of(v.b), rows_of(v)),
        CHECK(cancel_and_combine, taps_of(v), complex_of(v.y), rows_of(v), nullptr),
        CHECK(correct, symbols_of(v)),
        CHECK_RESULT(decide_hard, symbols_of(v), axis, 0.25F),
        CHECK_RESULT(decide_hard, symbols_of(v), axis, 0),
        CHECK_RESULT(replace, v.a.data(), v.x.data(), v.y.data(), 2, odd),
        CHECK(slice, v.a.data(), v.x.data(), odd, axis),
        CHECK(equalize,
              complex_of(v.a),
              complex_of(v.b),
              2,
              0.1F,
              2,
              complex_of(v.x),
              wide),
        CHECK(blend, 2, v.a.data(), 3, v.b.data(), v.x.data(), odd),
        CHECK_RESULT(slicing_error, v.a.data(), odd, axis),
        CHECK_RESULT(largest_slicing_error, v.a.data(), odd, axis),
        CHECK_RESULT(decide_soft, v.a.data(), v.x.data(), odd, axis, 0.05F),
        CHECK_RESULT(decide_soft, v.a.data(), v.x.data(), odd, axis, 0.005F),
        CHECK(bit_llrs, levels_of(v), { v.x.data(), wide, 3 }),
        CHECK(byte_llrs, levels_of(v), { v.llrs.data(), wide, 3 }),
        CHECK_RESULT(level_means, priors_of(v), false, axis, v.x.data(), odd),
        CHECK_RESULT(
            decide_with_priors, v.a.data(), priors_of(v), v.x.data(), odd, axis, 0.1F),
    };
}

std::vector<check> checks()
{
    std::vector<check> all = {
        CHECK(weighted_sum, v.a.data(), offsets.data(), v.b.data(), 3, v.x.data(), odd),
        CHECK(mix,
              complex_of(v.a),
              { 1, 2 },
              { 0, 1 },
              complex_of(v.b),
              complex_of(v.x),
              odd),
        CHECK(fir,
              v.a.data(),
              offsets.data(),
              3,
              v.b.data(),
              2 * fir_unit,
              v.x.data(),
              2 * odd),
        check("count_peaks",
              [](const kernel_table& k, arrays& v) {
                  v.result =
                      static_cast<double>(k.count_peaks(complex_of(v.a), odd, 0.8F));
              }),
        CHECK(add_multiple, complex_of(v.a), { 1, 2 }, complex_of(v.x), odd),
        CHECK(hadamard, complex_of(v.x), 64),
        CHECK(hadamard, complex_of(v.x), 2),
        CHECK(unzip, complex_of(v.a), complex_of(v.x), complex_of(v.y), odd),
        check("moments",
              [](const kernel_table& k, arrays& v) {
                  const auto [sum, energy] = k.moments(complex_of(v.a), 9 * odd);
                  v.result = sum + energy;
              }),
        check("correlate_repeat",
              [](const kernel_table& k, arrays& v) {
                  for (const size_t step : { 2, 3 }) {
                      std::array<float, 2 * chunk>
                          last{}; // in an order of the kernel's own
                      for (const size_t first : { 0, 200 }) {
                          const repeat_sums sums = k.correlate_repeat(
                              complex_of(v.a) + first, step, last.data());
                          v.result += sums.product + sums.energy;
                      }
                  }
              }),
        check("LDPC layers", run_ldpc_layers),
        check("solve_toeplitz", run_toeplitz),
        check("solve_banded", run_banded),
        check("pass_messages", run_messages),
    };
    for (const check& each : frame_checks()) {
        all.push_back(each);
    }
    return all;
}

bool agree(const arrays& p, const arrays& q)
{
    const auto near = [](auto a, auto b) {
        return std::abs(a - b) <= 1e-4 * (1 + std::abs(b));
    };
    const auto same = [&](const aligned_vector<float>& a,
                          const aligned_vector<float>& b) {
        return std::equal(a.begin(), a.end(), b.begin(), near);
    };
    return near(p.result, q.result) && same(p.b, q.b) && same(p.x, q.x) &&
           same(p.y, q.y) &&
           std::equal(p.llrs.begin(), p.llrs.end(), q.llrs.begin(), [](int a, int b) {
               return std::abs(a - b) <= 1;
           });
}

} // namespace
} // namespace gr::otfs::test

// The argument, if any, is an instruction set that must be among those checked.
int main(int argc, char** argv)
{
    using namespace gr::otfs;
    const std::vector<kernel_set> sets = usable_kernel_sets();
    int faults = argc > 1 && sets.front().name != std::string(argv[1]) ? 1 : 0;
    for (const kernel_set& set : sets) {
        for (const auto& [name, run] : test::checks()) {
            test::arrays expected;
            test::arrays found;
            run(*sets.back().table, expected);
            run(*set.table, found);
            if (!test::agree(found, expected) || test::agree(found, test::arrays())) {
                std::cout << set.name << ": " << name << " differs, or does nothing\n";
                ++faults;
            }
        }
        std::cout << set.name << ": " << test::checks().size() << " kernels checked\n";
    }
    return faults == 0 ? 0 : 1;
}
