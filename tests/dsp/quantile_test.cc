// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/quantile.h"
#include "support.h"

namespace gr::otfs::test {

class quantile_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(quantile_test);
    CPPUNIT_TEST(medians_and_maxima_agree_with_sorting);
    CPPUNIT_TEST_SUITE_END();

    void medians_and_maxima_agree_with_sorting()
    {
        dice random(1);
        for (int trial = 0; trial < 20; ++trial) {
            const size_t rows = random.between(1, 40);
            const size_t columns = random.between(1, 40);
            const double level = std::pow(10, random.between(-15, 15));
            std::vector<float> table(rows * columns);
            for (float& value : table) {
                value = static_cast<float>(std::norm(random.gaussian(level)));
            }
            CPPUNIT_ASSERT_EQUAL(*std::max_element(table.begin(), table.end()),
                                 largest_of(table));
            const std::vector<float> medians = column_medians(table, columns);
            for (size_t i = 0; i < columns; ++i) {
                std::vector<float> column(rows);
                for (size_t row = 0; row < rows; ++row) {
                    column[row] = table[row * columns + i];
                }
                std::sort(column.begin(), column.end());
                CPPUNIT_ASSERT_DOUBLES_EQUAL(1, medians[i] / column[rows / 2], 0.006);
            }
        }
    }
};

const CppUnit::AutoRegisterSuite<quantile_test> quantile_test_registration;

} // namespace gr::otfs::test
