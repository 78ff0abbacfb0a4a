// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "arrays.h"

namespace gr::otfs::bindings {

//! The arguments of detect() and decode(), for one antenna or for several.
struct heard_frame {
    heard_frame(const frame_config& frame,
                const py::object& given_samples,
                const py::object& paths,
                const py::object& noise_var);

    std::vector<std::vector<gr_complex>> samples;
    std::vector<channel_state> channels;
    std::vector<double> noise_vars;
};

//! Refuses a list of arrays of different lengths, of which NumPy makes no matrix.
void require_equal_rows(const py::object& samples);

} // namespace gr::otfs::bindings
