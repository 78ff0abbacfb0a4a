// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/aligned.h"

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

namespace gr::otfs {

/*
 * "Planar" data keeps real and imaginary parts in separate arrays, `stride` floats apart.
 * "Padded" arrays are aligned and may be read and written up to the next whole chunk.
 */

constexpr size_t fir_unit = 16; //!< taps

constexpr size_t max_dft_size = 5120;

//! Where a DFT keeps value i of eight. With AVX2, none crosses between a vector's halves.
constexpr size_t dft_lane(size_t i, size_t vector_floats)
{
    constexpr std::array<size_t, 8> within_halves = { 0, 1, 4, 5, 2, 3, 6, 7 };
    return vector_floats == 8 ? within_halves[i] : i;
}

//! Floats that describe one tap over one chunk: a complex straight line in the row.
constexpr size_t tap_chunk_floats = 4 * chunk;
constexpr size_t power_chunk_floats = 3 * chunk;

//! Where a tap's line begins in its chunk. The last tap comes first, so that kernels
//! which start with the longest delay read memory upwards, as the hardware prefetches it.
constexpr size_t line_offset(size_t tap, size_t taps)
{
    return (taps - 1 - tap) * tap_chunk_floats;
}

//! The gains g[m,l][n] of one delay row m, evaluated inside the kernels.
struct tap_row {
    const float*
        polynomials;     //!< [chunk][tap, the last first][constant, slope][re, im][lane]
    const float* powers; //!< the sum of |g|^2: [chunk][order 0, 1, 2][lane]
    float position;      //!< where to evaluate them, in rows from their middle
    const size_t* offsets; //!< of each tap's row in a delay_time_grid, in floats
    size_t taps;
    size_t columns; //!< padded
};

//! Padded planar rows: row l has its real parts at first + 2 * l * stride.
struct planar_rows {
    float* first;
    size_t stride;
};

//! Rows of two floats a column, which a kernel prefetches while it computes.
using upcoming_rows = std::array<const float*, 4>;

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

//! Sums over the cells that an equaliser saw.
struct spectrum_sums {
    float gain;           //!< |H|^2 / (|H|^2 + floor)
    float channel;        //!< |H|^2
    float channel_square; //!< |H|^4
    float residual;       //!< |E|^2
    float product;        //!< |H|^2 |E|^2
};

//! Sums over symbols x[i] and those one period before.
struct repeat_sums {
    gr_complex product; //!< x[i] conj(x[i - period])
    float energy;       //!< of both
};

//! A bit's LLR, log(P(0) / P(1)), as the decoder takes it: in steps of `llr_step` nats.
using byte_llr = int8_t;
//! Finer steps give the LDPC decoder an error floor, and coarser ones cost 0.03 dB.
constexpr float llr_step = 3.0F / 16;
constexpr byte_llr max_llr = INT8_MAX;

//! What becomes of a check's message that is weaker than a step.
enum class weak_messages {
    round_down, //!< the more accurate, by about 0.03 dB
    round_up    //!< so that a word decodes even if its noise was far overstated
};

//! Axis values whose product with `scale` has complex errors of `variance` / weights[i].
struct noisy_levels {
    const float* values;
    const float* weights; //!< null for all 1
    size_t count;
    qam_axis axis;
    float scale;
    float variance;
    float llr_limit; //!< nats
};

//! LLRs of an array of axis values: plane j, `stride` further on, holds bit j of each.
template <class Llr>
struct llr_planes {
    Llr* first;
    size_t stride;
    int planes;
};

//! Bytes in the widest vector.
constexpr size_t llr_chunk = 4 * chunk;
constexpr size_t max_check_degree = 19;

/*!
 * One block column's part in a layer of an LDPC code. Posteriors are stored twice in a
 * row, so that any rotation of them is one unaligned load.
 */
struct layer_edge {
    const byte_llr* in; //!< the posteriors, rotated to line up with the checks
    byte_llr* out;      //!< the column's other buffer
};

//! One neighbour of a delay row in the factor graph of the message-passing detector.
struct graph_edge {
    gr_complex gain;
    float* message;     //!< mean (re, im) and variance that the symbols last sent
    const float* heard; //!< the observations less all means (re, im), and their variance
    float* sent;        //!< the same three, summed for the next iteration
};

//! One delay row of the factor graph. Its arrays are planar, `stride` apart, and padded.
struct graph_row {
    static constexpr size_t max_edges = 128;

    const graph_edge* edges;
    size_t edge_count;
    size_t columns;
    size_t stride;
    float noise_var;
    float damping;
};

/*!
 * The equations (H^H W H + diag(loading)) x = H^H W e of one vector of blocks. They
 * couple `count` delay rows that lie `step` apart. Pointers are to the first of those
 * rows.
 */
struct banded_system {
    struct tap {
        size_t lag; //!< its delay after the shortest, in steps
        size_t antenna;
    };

    const tap_row* taps;
    const tap* places;
    size_t last_lag;
    size_t antennas;
    size_t step;
    size_t count;
    const float* loading;
    const float*
        residual; //!< e or null: laid out as a delay_time_grid, as are the next two
    const float* root_weights; //!< sqrt(W) in the real parts; null for all 1
    float* solution; //!< without `residual`, it holds the right-hand side at first
    size_t stride;   //!< from the real parts of a row to the imaginary

    bool has_factors =
        false; //!< from the last call with this scratch; `residual` is then null

    static constexpr size_t band_unit = 4;

    size_t band() const { return (last_lag + band_unit - 1) / band_unit * band_unit; }
    size_t scratch_floats() const
    {
        const size_t width = band() + 1;
        return 2 * chunk *
               ((count + 2 * width) * (width + 1) +
                (2 + 2 * antennas) * width * (width + band_unit));
    }
};

//! The vector kernels of one instruction set.
struct kernel_table {
    size_t vector_floats;

    /*!
     * Unscaled DFTs of aligned arrays, or null without AVX2. The size is a power of two
     * from 8 * vector_floats on, or five times one. Class fft makes the twiddles.
     */
    void (*forward_dft)(const gr_complex* in,
                        gr_complex* out,
                        const gr_complex* twiddles,
                        size_t size);
    decltype(forward_dft) inverse_dft;
    //! Multiplies a power of two of values by Hadamard's matrix, in place.
    void (*hadamard)(gr_complex* values, size_t count);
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

    //! The sum of complex values and of their squared magnitudes, in one pass.
    std::pair<gr_complexd, double> (*moments)(const gr_complex* values, size_t count);

    //! Deals `pairs` pairs of values out to two arrays.
    void (*unzip)(const gr_complex* in, gr_complex* even, gr_complex* odd, size_t pairs);

    //! out += factor * in
    void (*add_multiple)(const gr_complex* in,
                         gr_complex factor,
                         gr_complex* out,
                         size_t count);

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

    //! Fills a tap_row's arrays from the taps at -node and node: [tap][re, im][column].
    void (*fit_lines)(const float* before,
                      const float* after,
                      float node,
                      size_t taps,
                      size_t columns,
                      float* polynomials,
                      float* powers);
    //! e -= g * change for every tap. `change` is padded.
    void (*cancel)(const tap_row& taps, const gr_complex* change, planar_rows residual);

    //! Cancels `values` for one row, then combines the next into them. Both rows must be
    //! of one segment, whose lines are then read once. `upcoming` may be null.
    void (*cancel_and_combine)(const tap_row& row,
                               gr_complex* values,
                               planar_rows residual,
                               const upcoming_rows* upcoming);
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
     * out = scale * E * conj(H) / (|H|^2 + floor), for the response H and the spectrum E,
     * with both products summed over the antennas. Each antenna's values are padded with
     * zeros, and follow the one's before.
     */
    spectrum_sums (*equalize)(const gr_complex* response,
                              const gr_complex* spectrum,
                              size_t antennas,
                              float floor,
                              float scale,
                              gr_complex* out,
                              size_t count);

    //! out = a * x + b * y
    void (*blend)(
        float a, const float* x, float b, const float* y, float* out, size_t count);

    //! The sum of squared distances to the nearest levels.
    float (*slicing_error)(const float* in, size_t count, qam_axis axis);
    float (*largest_slicing_error)(const float* in, size_t count, qam_axis axis);

    //! Posterior means over the five nearest levels, given complex errors of `variance`.
    //! Returns the sum of the posteriors' variances.
    float (*decide_soft)(
        const float* in, float* means, size_t count, qam_axis axis, float variance);

    //! Max-log LLRs, in nats or as bytes. The planes are padded.
    void (*bit_llrs)(const noisy_levels& in, llr_planes<float> llrs);
    void (*byte_llrs)(const noisy_levels& in, llr_planes<byte_llr> llrs);

    //! Mean levels under independent bits, or their signs if `hard`. Sums the variances.
    double (*level_means)(llr_planes<const byte_llr> llrs,
                          bool hard,
                          qam_axis axis,
                          float* means,
                          size_t count);

    //! Posterior means given bit priors and complex errors of `variance`. Sums the
    //! variances.
    double (*decide_with_priors)(const float* in,
                                 llr_planes<const byte_llr> priors,
                                 float* means,
                                 size_t count,
                                 qam_axis axis,
                                 float variance);

    //! Updates `lifting` checks. `messages` is theirs, by chunk of checks and then by
    //! edge.
    void (*update_layer)(const layer_edge* edges,
                         size_t degree,
                         byte_llr* messages,
                         size_t lifting,
                         weak_messages weak);

    //! Whether the posteriors' signs satisfy a layer. A posterior of zero has no sign.
    bool (*layer_holds)(const layer_edge* edges, size_t degree, size_t lifting);

    //! Updates a row's messages and estimates (padded). Counts its symbols with P > 0.99.
    size_t (*pass_messages)(const graph_row& row, qam_axis axis, gr_complex* estimates);

    //! out[i] = sum of weights[j] * in[offsets[j] + i]. May read 4 chunks past the end.
    void (*weighted_sum)(const float* in,
                         const size_t* offsets,
                         const float* weights,
                         size_t terms,
                         float* out,
                         size_t count);
    /*!
     * Filters complex values with real taps, and sums that over several planes of them:
     * out[i] = sum of taps[p * length + t] * in[offsets[p] + 2 * t + i], counted in
     * floats. `length` is a multiple of fir_unit. It may read 9 chunks past the end.
     */
    void (*fir)(const float* in,
                const size_t* offsets,
                size_t planes,
                const float* taps,
                size_t length,
                float* out,
                size_t count);
    //! out[i] = rotation * phasors[i] * (in[i] - offset). It may read a chunk more
    //! phasors.
    void (*mix)(const gr_complex* in,
                gr_complex offset,
                gr_complex rotation,
                const gr_complex* phasors,
                gr_complex* out,
                size_t count);
    /*!
     * Sums each `step` samples into one of two chunks of symbols, removes their mean, and
     * compares them at a period of one chunk. `last` keeps the chunk before.
     */
    repeat_sums (*correlate_repeat)(const gr_complex* samples, size_t step, float* last);
    //! Counts the values that reach `level` on either axis.
    size_t (*count_peaks)(const gr_complex* values, size_t count, float level);

    /*!
     * Solves the first `count` of a chunk of systems T x = y in place, each T a Hermitian
     * Toeplitz matrix with no eigenvalue below 1, given by its first column. Arrays are
     * [size][re, im][lane].
     */
    void (*solve_toeplitz)(
        const float* column, float* x, float* scratch, size_t size, size_t count);

    /*!
     * Solves for `blocks` blocks from block n on, at most vector_floats. Unless
     * `diagonal` is null, it adds their diagonals of the inverse matrix to its rows.
     */
    void (*solve_banded)(const banded_system& system,
                         size_t n,
                         size_t blocks,
                         float* diagonal,
                         float* scratch);
};

//! The kernels of the instruction set in use.
const kernel_table& kernels();

} // namespace gr::otfs
