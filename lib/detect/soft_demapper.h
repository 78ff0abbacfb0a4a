// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/detection_loop.h"

namespace gr::otfs {

//! Turns a detector's estimates into calibrated bit LLRs.
class soft_demapper
{
public:
    explicit soft_demapper(const frame_config& frame);

    /*!
     * The errors of the loop's current estimates.
     *
     * Decision feedback draws estimates toward its own wrong decisions, so their scatter
     * understates the error up to fivefold. An algorithm without a model of its errors is
     * therefore calibrated: run alike on known symbols through the same channel.
     */
    error_model errors_of(const detection_loop& loop);

    void demap(const workspace& work, const error_model& errors);
    //! The same in nats, and in the order of map_bits().
    void
    demap(const workspace& work, const error_model& errors, std::vector<float>& llrs);

    //! Where in llrs() the LLR of a bit is, counted in the order of map_bits().
    size_t index_of(size_t bit) const;

    byte_llr* llrs() { return d_llrs.data(); }
    llr_planes<const byte_llr> planes() const
    {
        return { d_llrs.data(), d_stride, d_planes };
    }

private:
    error_model calibrate(const detection_loop& loop);

    int d_planes;
    size_t d_stride;
    aligned_vector<byte_llr> d_llrs;
    aligned_vector<float> d_nats;                // the same, made on first use
    std::optional<detection_loop> d_calibration; // made on first use
    std::vector<gr_complex> d_known_symbols;
    std::vector<gr_complex> d_unit_noise; // for each antenna in turn
    std::vector<gr_complex> d_noise;
};

} // namespace gr::otfs
