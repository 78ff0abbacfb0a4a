// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's equations, written literally in double precision with dense matrices.
// Nothing here uses the library's mathematics.
#pragma once

#include "support.h"

#include <map>
#include <set>

namespace gr::otfs::test {

class paper_model
{
public:
    using rows = std::vector<exact_signal>;

    paper_model(const frame_config& frame, const std::vector<path>& paths)
        : d_frame(frame), M(frame.delay_bins()), N(frame.doppler_bins()), d_paths(paths)
    {
        for (const path& p : paths) {
            d_taps.insert(static_cast<int>(p.delay));
        }
    }

    //! y_m = sum over l of K_{m,l} x_{m-l}
    exact_signal received(const signal& symbols) const
    {
        const rows x = rows_of(symbols);
        rows y(M, exact_signal(N));
        for (int m = 0; m < M; ++m) {
            for (const int l : d_taps) {
                add(y[m], times(K(m, l), row(x, m - l)), 1);
            }
        }
        return flat(y);
    }

    //! Algorithm 1. Returns the last c; `symbols` holds the start and then the decisions.
    exact_signal rake(const signal& grid,
                      exact_signal& symbols,
                      int iterations,
                      double damping = 0) const
    {
        const rows y = rows_of(grid);
        rows x = rows_of(symbols);
        rows c = x;
        for (int iteration = 0; iteration < iterations; ++iteration) {
            for (int m = 0; m < d_frame.data_rows(); ++m) {
                rows R(N, exact_signal(N));
                exact_signal g(N);
                for (const int l : d_taps) {
                    exact_signal b = y[m + l];
                    for (const int other : d_taps) {
                        if (other != l) {
                            add(b, times(K(m + l, other), row(x, m + l - other)), -1);
                        }
                    }
                    const rows adjoint = hermitian(K(m + l, l));
                    add(g, times(adjoint, b), 1);
                    for (int i = 0; i < N; ++i) {
                        for (int j = 0; j < N; ++j) {
                            for (int k = 0; k < N; ++k) {
                                R[i][j] += adjoint[i][k] * std::conj(adjoint[j][k]);
                            }
                        }
                    }
                }
                c[m] = solve(R, g);
                for (int n = 0; n < N; ++n) {
                    x[m][n] = (1 - damping) * nearest(c[m][n]) + damping * c[m][n];
                }
            }
        }
        symbols = sliced(flat(c));
        return flat(c);
    }

    //! Section III-A: the ISFFT, one MMSE tap for each cell, and the SFFT back.
    exact_signal tf_mmse(const signal& grid, double noise_var, int channel_row) const
    {
        rows H_dd(M, exact_signal(N));
        for (const int l : d_taps) {
            const rows matrix = K(channel_row + l, l);
            for (int k = 0; k < N; ++k) {
                H_dd[l][k] = matrix[k][0] * std::sqrt(M * N);
            }
        }
        const rows H = symplectic(H_dd, -1);
        rows X = symplectic(rows_of(grid), -1);
        for (int f = 0; f < M; ++f) {
            for (int n = 0; n < N; ++n) {
                X[f][n] *= std::conj(H[f][n]) / (std::norm(H[f][n]) + noise_var);
            }
        }
        exact_signal estimates = flat(symplectic(X, 1));
        estimates.resize(d_frame.symbols());
        return estimates;
    }

    exact_signal sliced(exact_signal values) const
    {
        for (gr_complexd& value : values) {
            value = nearest(value);
        }
        return values;
    }

private:
    static gr_complexd turn(double turns) { return std::polar(1.0, 2 * M_PI * turns); }

    //! circ(nu_{m,l}). A fractional Doppler spreads over the bins as a Dirichlet kernel.
    rows K(int m, int l) const
    {
        exact_signal nu(N);
        for (const path& p : d_paths) {
            for (int k = 0; k < N && p.delay == l; ++k) {
                gr_complexd spread = 0;
                for (int n = 0; n < N; ++n) {
                    spread += turn((p.doppler - k) * n / N) / static_cast<double>(N);
                }
                nu[k] +=
                    gr_complexd(p.gain) * spread * turn(p.doppler * (m - l) / (M * N));
            }
        }
        rows matrix(N, exact_signal(N));
        for (int i = 0; i < N; ++i) {
            for (int j = 0; j < N; ++j) {
                matrix[i][j] = nu[(i - j + N) % N];
            }
        }
        return matrix;
    }

    gr_complexd nearest(gr_complexd value) const
    {
        const int top = static_cast<int>(std::sqrt(d_frame.qam())) - 1;
        const double unit = std::sqrt(1.5 / (d_frame.qam() - 1));
        gr_complexd best(unit, unit);
        for (int i = -top; i <= top; i += 2) {
            for (int q = -top; q <= top; q += 2) {
                const gr_complexd point(i * unit, q * unit);
                best = std::abs(value - point) < std::abs(value - best) ? point : best;
            }
        }
        return best;
    }

    //! F_M X F_N^H for sign -1, and its inverse for +1.
    rows symplectic(const rows& X, int sign) const
    {
        rows out(M, exact_signal(N));
        for (int i = 0; i < M * N; ++i) {
            for (int m = 0; m < M; ++m) {
                for (int k = 0; k < N; ++k) {
                    const int f = i / N;
                    const int n = i % N;
                    const double turns = 1.0 * f * m / M - 1.0 * n * k / N;
                    out[f][n] += X[m][k] * turn(sign * turns) / std::sqrt(M * N);
                }
            }
        }
        return out;
    }

    //! Gauss-Jordan; R is Hermitian and positive definite, so it needs no pivoting.
    exact_signal solve(rows R, exact_signal g) const
    {
        for (int pivot = 0; pivot < N; ++pivot) {
            for (int i = 0; i < N; ++i) {
                if (i != pivot) {
                    const gr_complexd factor = -R[i][pivot] / R[pivot][pivot];
                    add(R[i], R[pivot], factor);
                    g[i] += factor * g[pivot];
                }
            }
        }
        for (int i = 0; i < N; ++i) {
            g[i] /= R[i][i];
        }
        return g;
    }

    rows hermitian(const rows& matrix) const
    {
        rows out = matrix;
        for (int i = 0; i < N * N; ++i) {
            out[i / N][i % N] = std::conj(matrix[i % N][i / N]);
        }
        return out;
    }

    exact_signal times(const rows& matrix, const exact_signal& vector) const
    {
        exact_signal out(N);
        for (int i = 0; i < N * N; ++i) {
            out[i / N] += matrix[i / N][i % N] * vector[i % N];
        }
        return out;
    }

    static void add(exact_signal& sum, const exact_signal& term, gr_complexd factor)
    {
        for (size_t i = 0; i < sum.size(); ++i) {
            sum[i] += factor * term[i];
        }
    }

    exact_signal row(const rows& x, int m) const
    {
        return m >= 0 && m < d_frame.data_rows() ? x[m] : exact_signal(N);
    }

    template <class Values>
    rows rows_of(const Values& values) const
    {
        rows out;
        for (auto first = values.begin(); first != values.end(); first += N) {
            out.emplace_back(first, first + N);
        }
        return out;
    }

    static exact_signal flat(const rows& matrix)
    {
        exact_signal out;
        for (const exact_signal& r : matrix) {
            out.insert(out.end(), r.begin(), r.end());
        }
        return out;
    }

    frame_config d_frame;
    int M;
    int N;
    std::vector<path> d_paths;
    std::set<int> d_taps;
};

} // namespace gr::otfs::test
