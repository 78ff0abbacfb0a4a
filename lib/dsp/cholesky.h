// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::otfs {

//! Solves equations whose matrix is Hermitian and positive.
class cholesky
{
public:
    /*!
     * \param matrix  `size` rows, of which the lower triangle is read
     * \param loading the share by which its diagonal is raised. An unknown that rounding
     *                leaves undetermined all the same comes out as zero.
     */
    cholesky(std::vector<gr_complexd> matrix, size_t size, double loading);

    size_t size() const { return d_size; }
    //! Reads the first size() values.
    std::vector<gr_complexd> solve(std::vector<gr_complexd> values) const;

private:
    size_t d_size;
    std::vector<gr_complexd> d_factor; // with the inverse of each diagonal entry
};

} // namespace gr::otfs
