// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::otfs::bench {

//! Calls so far to the C library's allocators, which new and FFTW use too.
size_t allocations();

//! Bytes allocated and not freed.
size_t heap_bytes();

} // namespace gr::otfs::bench
