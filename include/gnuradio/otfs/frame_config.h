// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <gnuradio/otfs/api.h>

namespace gr::otfs {

/*!
 * \brief The geometry and the constellation of a zero-padded OTFS frame.
 *
 * The grid has M delay rows and N Doppler columns. The last Z rows are null, so
 * M' = M - Z carry data.
 */
class OTFS_API frame_config
{
public:
    static constexpr int max_delay_bins = 65536;
    static constexpr int max_doppler_bins = 4096;
    static constexpr int max_samples = 1 << 22;

    /*!
     * \param delay_bins   M, the samples in a block
     * \param doppler_bins N, the blocks in a frame
     * \param null_rows    Z, less than M and at least the channel's longest delay
     * \param qam          4, 16, 64 or 256
     * \throws std::invalid_argument
     */
    explicit frame_config(int delay_bins = 512,
                          int doppler_bins = 128,
                          int null_rows = 32,
                          int qam = 4);

    int delay_bins() const { return d_delay_bins; }
    int doppler_bins() const { return d_doppler_bins; }
    int null_rows() const { return d_null_rows; }
    int qam() const { return d_qam; }

    int data_rows() const { return d_delay_bins - d_null_rows; }
    int bits_per_symbol() const;

    size_t samples() const { return static_cast<size_t>(d_delay_bins) * d_doppler_bins; }
    size_t symbols() const { return static_cast<size_t>(data_rows()) * d_doppler_bins; }
    size_t bits() const { return symbols() * bits_per_symbol(); }

    bool operator==(const frame_config& other) const;

private:
    int d_delay_bins;
    int d_doppler_bins;
    int d_null_rows;
    int d_qam;
};

} // namespace gr::otfs
