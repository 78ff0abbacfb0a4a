// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <gnuradio/otfs/api.h>
#include <string>

namespace gr::otfs {

/*!
 * \brief The geometry and the constellation of an OTFS frame.
 *
 * The grid has M delay rows and N Doppler columns, and is sent as N blocks of M samples.
 * A guard as long as the channel's delays keeps the frames or the blocks apart:
 *
 * - "zp": the last Z rows are null, so M' = M - Z carry data.
 * - "cp": each block follows a copy of its last G samples.
 * - "rcp": the blocks follow one copy of the frame's last G samples.
 * - "rzp": G zeros follow the blocks.
 */
class OTFS_API frame_config
{
public:
    static constexpr int max_delay_bins = 65536;
    static constexpr int max_doppler_bins = 4096;
    static constexpr int max_samples = 1 << 22; //!< of the grid

    /*!
     * \param delay_bins    M, the samples in a block
     * \param doppler_bins  N, the blocks in a frame
     * \param null_rows     Z, less than M. It is 0 for any guard but "zp".
     * \param qam           4, 16, 64 or 256
     * \param guard_samples G, less than M. It is 0 for "zp".
     * \param transform     "fourier", or "walsh" (OTSM) if N is a power of two
     * \throws std::invalid_argument
     */
    explicit frame_config(int delay_bins = 512,
                          int doppler_bins = 128,
                          int null_rows = 32,
                          int qam = 4,
                          const std::string& guard = "zp",
                          int guard_samples = 0,
                          const std::string& transform = "fourier");

    int delay_bins() const { return d_delay_bins; }
    int doppler_bins() const { return d_doppler_bins; }
    int null_rows() const { return d_null_rows; }
    int qam() const { return d_qam; }
    const char* guard() const { return d_guard; }
    int guard_samples() const { return d_guard_samples; }
    const char* transform() const { return d_transform; }

    int data_rows() const { return d_delay_bins - d_null_rows; }
    int bits_per_symbol() const;
    //! The longest delay that the guard covers, in samples.
    int max_delay() const { return d_null_rows + d_guard_samples; }
    //! B, from one block to the next. A Doppler bin is 1 / (B N) cycles a sample.
    int block_samples() const { return d_block_samples; }

    size_t samples() const { return d_samples; } //!< with the guard
    size_t symbols() const { return static_cast<size_t>(data_rows()) * d_doppler_bins; }
    size_t bits() const { return symbols() * bits_per_symbol(); }

    bool operator==(const frame_config& other) const;

private:
    int d_delay_bins;
    int d_doppler_bins;
    int d_null_rows;
    int d_qam;
    const char* d_guard;
    int d_guard_samples;
    const char* d_transform;
    int d_block_samples;
    size_t d_samples;
};

} // namespace gr::otfs
