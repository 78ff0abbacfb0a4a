// SPDX-License-Identifier: GPL-3.0-or-later
// Counts allocations by standing in front of glibc's allocator.
#include "heap_use.h"

#include <atomic>
#include <cerrno>
#include <malloc.h>

namespace {
std::atomic<size_t> allocation_count{ 0 };
}

// NOLINTBEGIN(bugprone-reserved-identifier)
#pragma GCC visibility push(default)
extern "C" {
void* __libc_malloc(size_t size);
void* __libc_memalign(size_t alignment, size_t size);

void* malloc(size_t size) noexcept
{
    ++allocation_count;
    return __libc_malloc(size);
}

void* memalign(size_t alignment, size_t size) noexcept
{
    ++allocation_count;
    return __libc_memalign(alignment, size);
}

int posix_memalign(void** memory, size_t alignment, size_t size) noexcept
{
    *memory = memalign(alignment, size);
    return *memory != nullptr ? 0 : ENOMEM;
}
}
#pragma GCC visibility pop
// NOLINTEND(bugprone-reserved-identifier)

namespace gr::otfs::bench {

size_t allocations() { return allocation_count; }

size_t heap_bytes()
{
    const struct mallinfo2 info = mallinfo2();
    return info.uordblks + info.hblkhd;
}

} // namespace gr::otfs::bench
