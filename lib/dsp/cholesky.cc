// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/cholesky.h"

namespace gr::otfs {
namespace {

//! The sum of a * conj(b). The operator of std::complex would check each for NaN.
gr_complexd inner_product(const gr_complexd* a, const gr_complexd* b, size_t count)
{
    gr_complexd by_real = 0;
    gr_complexd by_imag = 0;
    for (size_t i = 0; i < count; ++i) {
        by_real += a[i] * b[i].real();
        by_imag += a[i] * b[i].imag();
    }
    return { by_real.real() + by_imag.imag(), by_real.imag() - by_imag.real() };
}

} // namespace

cholesky::cholesky(std::vector<gr_complexd> matrix, size_t size, double loading)
    : d_size(size), d_factor(std::move(matrix))
{
    for (size_t i = 0; i < size; ++i) {
        gr_complexd* const row = &d_factor[i * size];
        for (size_t j = 0; j < i; ++j) {
            const gr_complexd* const above = &d_factor[j * size];
            row[j] = (row[j] - inner_product(row, above, j)) * above[j].real();
        }
        const double added = loading * row[i].real();
        const double pivot = row[i].real() + added - inner_product(row, row, i).real();
        row[i] = pivot > added / 2 && added > 0 ? 1 / std::sqrt(pivot) : 0;
    }
}

std::vector<gr_complexd> cholesky::solve(std::vector<gr_complexd> values) const
{
    values.resize(d_size);
    for (size_t i = 0; i < d_size; ++i) {
        for (size_t j = 0; j < i; ++j) {
            values[i] -= d_factor[i * d_size + j] * values[j];
        }
        values[i] *= d_factor[i * d_size + i].real();
    }
    for (size_t i = d_size; i-- > 0;) {
        values[i] *= d_factor[i * d_size + i].real();
        for (size_t j = 0; j < i; ++j) {
            values[j] -= std::conj(d_factor[i * d_size + j]) * values[i];
        }
    }
    return values;
}

} // namespace gr::otfs
