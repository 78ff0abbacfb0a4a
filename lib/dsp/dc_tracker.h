// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::otfs {

//! Follows a stream's DC, in steps at fixed places, so that chunking changes no bit.
class dc_tracker
{
public:
    //! \param memory samples over which it averages
    explicit dc_tracker(double memory);

    //! Zero until the mean stands out from what a signal without DC would leave.
    gr_complex value() const { return d_value; }
    //! Samples for which value() holds.
    size_t room() const { return step - d_recent.size(); }
    //! Takes at most room() samples.
    void update(const gr_complex* samples, size_t count);

private:
    static constexpr size_t step = 1024;

    double d_most_steps;
    double d_steps = 0;
    std::vector<gr_complex> d_recent;
    gr_complexd d_mean;
    double d_mean_square = 0; // of the steps' means
    gr_complex d_value;
};

} // namespace gr::otfs
