// SPDX-License-Identifier: GPL-3.0-or-later
// The banded filter against the MMSE equations, written with dense matrices.
#include "detect/banded_filter.h"
#include "support.h"

namespace gr::otfs::test {

class banded_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(banded_test);
    CPPUNIT_TEST(solves_each_block_as_a_dense_inverse_does);
    CPPUNIT_TEST_SUITE_END();

    using matrix = std::vector<exact_signal>;

    //! By Gauss and Jordan, which needs no pivoting on a positive definite matrix.
    static matrix inverse_of(matrix a)
    {
        for (size_t k = 0; k < a.size(); ++k) {
            const gr_complexd pivot = std::exchange(a[k][k], 1);
            for (gr_complexd& entry : a[k]) {
                entry /= pivot;
            }
            for (size_t i = 0; i < a.size(); ++i) {
                const gr_complexd factor = i == k ? 0 : std::exchange(a[i][k], 0);
                for (size_t j = 0; j < a.size(); ++j) {
                    a[i][j] -= factor * a[k][j];
                }
            }
        }
        return a;
    }

    //! Row m is what block n receives of a lone sample in its row m.
    static matrix
    responses(const frame_config& frame, const std::vector<path>& paths, size_t n)
    {
        const size_t size = frame.delay_bins();
        matrix result;
        for (int m = 0; m < frame.data_rows(); ++m) {
            signal lone(frame.samples());
            lone[n * size + m] = 1;
            const signal heard = apply_channel(frame, lone, paths);
            result.emplace_back(&heard[n * size], &heard[n * size] + size);
        }
        return result;
    }

    static void check(const frame_config& frame,
                      const std::vector<channel_state>& channels,
                      bool is_damaged,
                      dice& random)
    {
        const size_t rows = frame.data_rows();
        const size_t size = frame.delay_bins();
        by_antenna<signal> samples;
        by_antenna<std::vector<float>> excess;
        reception heard;
        for (const channel_state& channel : channels) {
            samples.push_back(random.noisy(signal(frame.samples()), 1));
            for (float& value : excess.emplace_back(frame.samples())) {
                value = is_damaged && random.between(0, 4) == 0 ? 30 : 0;
            }
            heard.push_back({ samples.back().data(),
                              &channel,
                              0.05 * static_cast<double>(samples.size()),
                              { is_damaged ? excess.back().data() : nullptr } });
        }
        std::vector<float> priors(rows);
        std::generate(
            priors.begin(), priors.end(), [&] { return random.uniform(0.1, 1); });
        workspace work(frame);
        work.load(heard, 0);
        banded_filter filter(frame);
        filter.apply(work, work.noise_var, priors);

        std::vector<double> gains(rows, 1);
        for (size_t n = 0; n < work.columns; ++n) {
            matrix normal(rows, exact_signal(rows));
            exact_signal matched(rows);
            for (size_t a = 0; a < heard.size(); ++a) {
                const matrix h = responses(frame, channels[a].paths(), n);
                for (size_t i = 0; i < rows; ++i) {
                    normal[i][i] += a == 0 ? 1 / priors[i] : 0;
                    for (size_t q = 0; q < size; ++q) {
                        const gr_complexd weighed =
                            std::conj(h[i][q]) /
                            (heard[a].noise_var + excess[a][n * size + q]);
                        matched[i] += weighed * gr_complexd(samples[a][n * size + q]);
                        for (size_t j = 0; j < rows; ++j) {
                            normal[i][j] += weighed * h[j][q];
                        }
                    }
                }
            }
            const matrix covariance = inverse_of(normal);
            for (size_t m = 0; m < rows; ++m) {
                filter.take_row(work, m);
                const gr_complexd expected = std::inner_product(
                    matched.begin(), matched.end(), covariance[m].begin(), gr_complexd());
                CPPUNIT_ASSERT(std::abs(gr_complexd(work.time_row()[n]) - expected) <
                               2e-3);
                gains[m] -= covariance[m][m].real() / priors[m] /
                            static_cast<double>(work.columns);
            }
        }
        for (size_t m = 0; m < rows; ++m) {
            CPPUNIT_ASSERT_DOUBLES_EQUAL(gains[m], filter.gain(m), 1e-3);
        }
    }

    void solves_each_block_as_a_dense_inverse_does()
    {
        dice random(3);
        for (int trial = 0; trial < 48; ++trial) {
            const frame_config frame = random.small_frame();
            std::vector<channel_state> channels;
            for (int antenna = 0; antenna <= std::max(trial % 7 - 3, 0); ++antenna) {
                channels.emplace_back(random.awkward_paths(frame, trial + antenna));
            }
            check(frame, channels, trial % 3 == 0, random);
        }
        // Delays with a common divisor, and a band wider than the data.
        check(frame_config(40, 9, 14),
              { std::vector<path>{ { 0.7F, 2, 1.3 }, { 0.7F, 8, -1 }, { 0.5F, 14, 0 } } },
              true,
              random);
        check(frame_config(24, 18, 19),
              { std::vector<path>{ { 0.7F, 0, 1.3 }, { 0.7F, 1, -1 }, { 0.5F, 19, 2 } } },
              false,
              random);
    }
};

const CppUnit::AutoRegisterSuite<banded_test> banded_test_registration;

} // namespace gr::otfs::test
