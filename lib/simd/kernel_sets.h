// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/kernels.h"

#include <vector>

namespace gr::otfs {

struct kernel_set {
    const char* name;
    const kernel_table* table;
};

//! The compiled instruction sets that this processor runs, fastest first.
std::vector<kernel_set> usable_kernel_sets();

//! The same, found only once.
const std::vector<kernel_set>& all_kernel_sets();

} // namespace gr::otfs
