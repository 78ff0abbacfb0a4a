// SPDX-License-Identifier: GPL-3.0-or-later
// Large arrays whose memory a thread keeps for its next scene. The system takes longer to
// hand out fresh pages than a scene takes to fill them.
#pragma once

#include "simd/aligned.h"

#include <memory_resource>

namespace gr::otfs {

//! Its arrays are aligned as an aligned_vector's. They must end on the thread that made
//! them.
template <class T>
struct kept_allocator {
    using value_type = T;
    static constexpr size_t alignment = chunk * sizeof(float);

    kept_allocator() = default;
    template <class Other>
    explicit kept_allocator(const kept_allocator<Other>& /*other*/)
    {
    }

    T* allocate(size_t count)
    {
        return static_cast<T*>(pool().allocate(count * sizeof(T), alignment));
    }
    void deallocate(T* values, size_t count)
    {
        pool().deallocate(values, count * sizeof(T), alignment);
    }
    //! Leaves new values as the memory has them.
    void construct(T* /*place*/) {}
    void construct(T* place, const T& value) { new (place) T(value); }
    bool operator==(const kept_allocator& /*other*/) const { return true; }
    bool operator!=(const kept_allocator& /*other*/) const { return false; }

private:
    static std::pmr::memory_resource& pool()
    {
        constexpr size_t most_kept_bytes = size_t{ 1 } << 22U; // of one array
        thread_local std::pmr::unsynchronized_pool_resource own({ 1, most_kept_bytes });
        return own;
    }
};

template <class T>
using kept_vector = std::vector<T, kept_allocator<T>>;

} // namespace gr::otfs
