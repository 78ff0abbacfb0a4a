// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <gnuradio/otfs/air_config.h>
#include <gnuradio/otfs/antennas.h>
#include <gnuradio/otfs/modem_config.h>
#include <gnuradio/otfs/received_burst.h>
#include <memory>

namespace gr::otfs {

//! \brief What a receiver chooses for itself.
struct receiver_config {
    static constexpr int max_threads = 64;

    //! The threads that decode bursts. 0 means one for each core. The packets
    //! are the same for any number.
    int threads = 0;
    /*!
     * For a live radio, so that it never blocks. While bursts pile up, its time goes to
     * those most likely to decode. If that is not enough, it skips and counts bursts.
     */
    bool drop_when_late = false;
    //! The rate of the radio or file in Hz, where it is not the link's own.
    std::optional<double> iq_rate{};
    /*!
     * Hz by which the signal lies above the centre. With `iq_rate` and without this, the
     * receiver searches the whole band, and stays with the first signal that it finds.
     */
    std::optional<double> iq_offset{};
    /*!
     * Up to max_antennas, which share one clock and one oscillator. Their gains and
     * phases may differ freely.
     */
    int antennas = 1;
    /*!
     * For a two-way link, where a retry is quicker than rescuing a hard burst. Only 4-QAM
     * gets the exact stage and a second round, and a quarter as many bursts may wait.
     */
    bool low_delay = false;
    //! The bursts hold the test pattern, so that the records of failed ones are whole
    //! too.
    bool test_pattern = false;
    //! The records get each burst's channel.
    bool channels = false;
};

/*!
 * \brief The whole receiver: samples in, packets out. For one thread at a time.
 *
 * It takes samples at any level, and any chunking gives the same packets in the same
 * order.
 */
class OTFS_API burst_receiver
{
public:
    //! \throws std::invalid_argument
    explicit burst_receiver(const modem_config& modem,
                            const receiver_config& config = {});
    /*!
     * For users' own frames, which reach the burst handler. It gives no packets.
     * \param reference as for receive_frames()
     */
    explicit burst_receiver(const air_config& air,
                            const std::vector<std::vector<gr_complex>>& reference = {},
                            const receiver_config& config = {});
    ~burst_receiver();
    burst_receiver(burst_receiver&& other) noexcept;
    burst_receiver& operator=(burst_receiver&& other) noexcept;

    /*!
     * Returns the packets of the bursts that ended in these samples. Without `wait` it
     * returns those decoded so far, and its threads go on while the caller reads more.
     */
    std::vector<packet> push(const gr_complex* samples, size_t count, bool wait = true);
    //! The same with `count` samples from each antenna. \throws std::invalid_argument
    std::vector<packet>
    push(const std::vector<const gr_complex*>& antennas, size_t count, bool wait = true);
    //! Ends the stream and returns the last packets. The next push() begins a new one.
    std::vector<packet> flush();

    //! Bursts that were found and are not decoded yet.
    size_t pending() const;
    //! Returns newly decoded packets, after waiting up to `timeout_s` for a burst.
    std::vector<packet> poll(double timeout_s);
    //! Waits for every pending burst and ends the threads. The stream may go on.
    std::vector<packet> drain();

    //! Reports lost samples before the next push(). A burst under way is dropped.
    void mark_gap();
    //! Changes these two settings from the next sample on. A burst under way is dropped.
    void retune(std::optional<double> iq_rate, std::optional<double> iq_offset);

    /*!
     * Calls `handler` with every burst, in order, inside the calls that return packets.
     * If it throws, that call finishes its work and then throws, and the next call
     * returns the packets.
     */
    void set_burst_handler(std::function<void(const received_burst&)> handler,
                           bool with_symbols = false);

    /*!
     * The same with a record of every burst, and of those that were missed between two.
     * While there is a handler, each burst is measured, which triples the work.
     */
    void set_record_handler(std::function<void(const burst_record&)> handler);

    receiver_statistics statistics() const;

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

//! Every packet in a recording.
OTFS_API std::vector<packet> receive(const modem_config& modem,
                                     const std::vector<gr_complex>& samples,
                                     const receiver_config& config = {});
//! The same with a recording from each antenna, whose number replaces the config's.
OTFS_API std::vector<packet> receive(const modem_config& modem,
                                     const std::vector<std::vector<gr_complex>>& antennas,
                                     const receiver_config& config = {});

} // namespace gr::otfs
