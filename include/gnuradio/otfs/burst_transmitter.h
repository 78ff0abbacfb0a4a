// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/modem_config.h>
#include <memory>
#include <optional>

namespace gr::otfs {

//! \brief What a transmitter chooses for itself.
struct transmitter_config {
    int qam = 4;
    std::string code_rate = "1/2";
    double backoff_db = 14; //!< of the mean power below full scale
    //! The rate of the radio or file in Hz, where it is not the link's own.
    std::optional<double> iq_rate{};
    double iq_offset = 0; //!< Hz by which the signal lies above the centre
    //! In air format 2, these replace the tolerances of the modem_config.
    std::optional<double> max_delay_s{};
    std::optional<double> max_doppler_hz{};
};

struct transmitter_statistics {
    uint64_t packets = 0;
    uint64_t frames = 0;
    uint64_t limited_samples = 0; //!< peaks that would have passed full scale
    uint64_t samples = 0;         //!< of those frames, at the IQ rate
};

/*!
 * \brief The whole transmitter: packets in, samples out. For one thread at a time.
 *
 * Bad settings and packets throw std::invalid_argument, and change nothing.
 */
class OTFS_API burst_transmitter
{
public:
    explicit burst_transmitter(const modem_config& modem,
                               const transmitter_config& config = {});
    ~burst_transmitter();
    burst_transmitter(burst_transmitter&& other) noexcept;
    burst_transmitter& operator=(burst_transmitter&& other) noexcept;

    //! Takes 1 to 65536 bytes. Returns the bursts that are now full, which may be none.
    std::vector<gr_complex> push(const std::vector<uint8_t>& packet);
    //! Returns the burst with the bytes that still wait, if there are any.
    std::vector<gr_complex> flush();

    //! Returns one burst of the test pattern, whose content follows from its number.
    std::vector<gr_complex> pattern();

    const transmitter_config& config() const;
    //! From the next burst on.
    void set_config(const transmitter_config& config);
    transmitter_statistics statistics() const;

    //! The size of what modulate() takes. In air format 2, less makes a shorter burst.
    size_t frame_bytes() const;
    /*!
     * One burst from a frame's raw bytes, for those who measure error rates or pack
     * frames themselves. Valid until the next call.
     */
    const std::vector<gr_complex>& modulate(uint32_t sequence,
                                            const std::vector<uint8_t>& frame);
    //! The same into `burst`, which saves a copy.
    void modulate(uint32_t sequence,
                  const std::vector<uint8_t>& frame,
                  std::vector<gr_complex>& burst);

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

//! The bursts that carry `packets`, back to back.
OTFS_API std::vector<gr_complex>
transmit(const modem_config& modem,
         const std::vector<std::vector<uint8_t>>& packets,
         const transmitter_config& config = {});

} // namespace gr::otfs
