// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/aligned.h"

#include <cstddef>
#include <cstdint>

namespace gr::otfs {

/*
 * "Planar" data keeps real and imaginary parts in separate arrays, `stride` floats apart.
 * "Padded" arrays are aligned and may be read and written up to the next whole chunk.
 */

//! Floats that describe one tap over one chunk: a complex quadratic in the row.
constexpr size_t tap_chunk_floats = 6 * chunk;

//! The gains g[m,l][n] of one delay row m, evaluated inside the kernels.
struct tap_row {
    const float* polynomials; //!< [chunk][tap][order 0, 1, 2][re, im][lane]
    float position;           //!< where to evaluate them, in [-1, 1]
    const int* delays;
    size_t taps;
    size_t columns; //!< padded
};

//! Padded planar rows: row l has its real parts at first + 2 * l * stride.
struct planar_rows {
    float* first;
    size_t stride;
};

//! One axis of a square QAM: levels at the odd multiples of `unit` up to `top` * `unit`.
struct qam_axis {
    float unit;
    float top;
};

//! One row in the delay-Doppler domain. Counts are in floats.
struct symbol_row {
    const float* correction; //!< unscaled DFT of the combined residual
    float correction_scale;
    float* feedback;  //!< x: read, then replaced
    float* estimates; //!< c = x + scaled correction: written
    float* change;    //!< change_scale * (new x - old x): written
    float change_scale;
    size_t count;
};

//! One propagation path over one run of samples.
struct path_run {
    const gr_complex* weights; //!< of consecutive delays, the shortest first
    size_t taps;
    gr_complex rotation;  //!< phase at the start of `phasors`
    const float* phasors; //!< planar
    size_t phasor_stride;
};

//! The vector kernels of one instruction set.
struct kernel_table {
    //! out[c][r] = scale * in[r][c]
    void (*transpose)(const float* in,
                      size_t in_stride,
                      float* out,
                      size_t out_stride,
                      size_t rows,
                      size_t columns,
                      float scale);

    //! The sum of squares.
    double (*energy)(const float* values, size_t count);

    //! Complex values to planar.
    void (*split)(const gr_complex* in, float* out, size_t stride, size_t count);

    //! Planar values to complex.
    void (*join)(const float* in, size_t stride, gr_complex* out, size_t count);

    //! out += factor * in, both planar and padded.
    void (*add_scaled)(const float* in,
                       size_t in_stride,
                       gr_complex factor,
                       float* out,
                       size_t out_stride,
                       size_t count);

    //! out[q] += rotation * phasors[q] * sum of weights[i] * in[q - i], all planar.
    void (*add_path)(const path_run& path,
                     const float* in,
                     size_t in_stride,
                     float* out,
                     size_t out_stride,
                     size_t count);

    /*!
     * out = sum of conj(g) * e over the taps, divided by (P + floor), with P the sum of
     * |g|^2. Returns the sum of P / (P + floor) over the row. `out` is padded.
     */
    float (*combine_maximal_ratio)(const tap_row& taps,
                                   planar_rows residual,
                                   float floor,
                                   gr_complex* out);

    //! Co-phases the branches and divides by the sum of |g|.
    void (*combine_equal_gain)(const tap_row& taps,
                               planar_rows residual,
                               gr_complex* out);

    //! Takes e / g from the strongest branch of each sample.
    void (*combine_selection)(const tap_row& taps, planar_rows residual, gr_complex* out);

    //! e -= g * change for every tap. `change` is padded.
    void (*cancel)(const tap_row& taps, const gr_complex* change, planar_rows residual);

    //! Writes the estimates c and leaves x as it is.
    void (*correct)(const symbol_row& row);

    //! New x = decision + damping * (c - decision). Returns whether any x changed.
    bool (*decide_hard)(const symbol_row& row, qam_axis axis, float damping);

    //! Moves `feedback` to `target`; change = scale * the step. Returns whether any
    //! moved.
    bool (*replace)(
        const float* target, float* feedback, float* change, float scale, size_t count);

    //! The nearest level to each value.
    void (*slice)(const float* in, float* out, size_t count, qam_axis axis);

    /*!
     * spectrum *= scale * conj(H) / (|H|^2 + floor), both padded. Returns the sum of
     * |H|^2 / (|H|^2 + floor).
     */
    float (*equalize)(const gr_complex* response,
                      float floor,
                      float scale,
                      gr_complex* spectrum,
                      size_t count);
};

//! The kernels of the instruction set in use.
const kernel_table& kernels();

} // namespace gr::otfs
