// SPDX-License-Identifier: GPL-3.0-or-later
#include "batch.h"

#include <atomic>
#include <future>

namespace gr::otfs::bindings {
namespace {

size_t threads_for(batch frames)
{
    if (frames.value_or(1) <= 1) {
        return 1;
    }
    const auto cores =
        py::module_::import("gnuradio.otfs._cores").attr("usable_cores")().cast<size_t>();
    return std::clamp<size_t>(cores, 1, frames.value_or(1));
}

} // namespace

void for_each_frame(batch frames,
                    const std::function<void(size_t index, size_t thread)>& work)
{
    const size_t threads = threads_for(frames);
    const py::gil_scoped_release released;
    if (!frames) {
        work(0, 0);
        return;
    }
    const size_t count = *frames;
    std::atomic<size_t> next = 0;
    const auto take_frames = [&](size_t thread) {
        const std::shared_ptr<void> stop_all(nullptr, [&](void*) { next = count; });
        for (size_t index = next++; index < count; index = next++) {
            try {
                work(index, thread);
            } catch (const std::invalid_argument& error) {
                refuse("in frame ", index, " of the batch, ", error.what());
            }
            if (thread == 0) {
                const py::gil_scoped_acquire held;
                check_signals();
            }
        }
    };
    std::vector<std::future<void>> others; // which wait for their threads as they go
    for (size_t thread = 1; thread < threads; ++thread) {
        others.push_back(std::async(std::launch::async, take_frames, thread));
    }
    take_frames(0);
    for (std::future<void>& other : others) {
        other.get();
    }
}

std::vector<uint8_t> bits_of(const std::vector<float>& values)
{
    std::vector<uint8_t> bits(values.size());
    for (size_t i = 0; i < bits.size(); ++i) {
        if (values[i] != 0 && values[i] != 1) {
            refuse("bits[", i, "] is ", values[i], "; it must be 0 or 1");
        }
        bits[i] = static_cast<uint8_t>(values[i]);
    }
    return bits;
}

} // namespace gr::otfs::bindings
