// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/capacity.h"
#include "support.h"

#include <gnuradio/otfs/burst_receiver.h>
#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs::test {

class capacity_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(capacity_test);
    CPPUNIT_TEST(the_snrs_of_antennas_add);
    CPPUNIT_TEST(two_equal_paths_follow_the_closed_form);
    CPPUNIT_TEST(only_a_hopeless_burst_gets_no_iteration);
    CPPUNIT_TEST_SUITE_END();

    static channel_state still_paths(const std::vector<int>& delays)
    {
        return { delays, signal(50 * delays.size(), 1), 0, 1 };
    }

    void the_snrs_of_antennas_add()
    {
        const channel_state flat = still_paths({ 3 });
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            std::log2(1 + 10 + 4),
            capacity_of({ { nullptr, &flat, 0.1 }, { nullptr, &flat, 0.25 } }),
            1e-4);
    }

    // The mean of log(a + b cos(x)) is log((a + sqrt(a^2 - b^2)) / 2).
    void two_equal_paths_follow_the_closed_form()
    {
        for (const int delay : { 1, 8, 16, 31, 37, 74, 111, 511 }) {
            const channel_state paths = still_paths({ 0, delay });
            const double b = 2 / 0.1;
            const double a = 1 + b;
            CPPUNIT_ASSERT_DOUBLES_EQUAL(std::log2((a + std::sqrt(a * a - b * b)) / 2),
                                         capacity_of({ { nullptr, &paths, 0.1 } }),
                                         1e-3);
        }
    }

    void only_a_hopeless_burst_gets_no_iteration()
    {
        const modem_config modem("standard");
        const std::vector<uint8_t> full(modem.payload_bytes(16, "1/2"));
        const signal sent = transmit(modem, { full, full }, { 16, "1/2" });
        const double signal_power = std::pow(10, -1.4) * modem.samples_per_symbol;
        // Shannon's limit is 4.8 dB, and the code's is near 7 dB.
        for (const double snr_db : { 3.0, 6.0 }) {
            const signal heard =
                dice(1).noisy(sent, signal_power / std::pow(10, snr_db / 10));
            burst_receiver receiver(modem);
            received_burst last;
            receiver.set_burst_handler(
                [&](const received_burst& burst) { last = burst; });
            receiver.push(heard.data(), heard.size());
            receiver.flush();
            CPPUNIT_ASSERT_EQUAL(16, last.metadata.qam);
            CPPUNIT_ASSERT(!last.fault.empty());
            CPPUNIT_ASSERT_EQUAL(snr_db < 4.8, last.metadata.iterations == 0);
        }
    }
};

const CppUnit::AutoRegisterSuite<capacity_test> capacity_test_registration;

} // namespace gr::otfs::test
