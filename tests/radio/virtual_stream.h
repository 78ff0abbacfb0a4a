// SPDX-License-Identifier: GPL-3.0-or-later
// The virtual radio's samples: from a file at the radio's pace, or through its queue to
// one.
#pragma once

#include "virtual_air.h"
#include "virtual_habits.h"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>
#include <algorithm>
#include <atomic>
#include <cmath>
#include <complex>
#include <deque>
#include <optional>

namespace virtual_sdr {

class stream
{
public:
    stream(habits& given, int direction, const double& rate)
        : d_habits(given),
          d_rate(rate),
          d_other_file(given.word("other_file"), std::ios::binary)
    {
        const bool receives = direction == SOAPY_SDR_RX;
        if (given.word("tx_file").empty()) {
            d_file.open(given.word("file"),
                        std::ios::binary | (receives ? std::ios::in : std::ios::out));
        } else {
            d_air.emplace(given.word(receives ? "file" : "tx_file"), rate);
        }
    }

    //! \param other null unless the channel before the last is read too
    int read(sample* to, sample* other, size_t count, int& flags, long long& time_ns)
    {
        if (const int code = fault(); code != 0) {
            return code;
        }
        const size_t lose = d_habits.count("lose");
        if (lose > 0 && d_samples == d_habits.count("lose_at")) {
            d_file.ignore(bytes_of(lose));
            d_other_file.ignore(bytes_of(lose));
            d_samples += lose;
            if (d_habits.count("unreported") == 0) {
                return SOAPY_SDR_OVERFLOW;
            }
        }
        count = until("lose_at", until("fault_at", count));
        std::fill_n(to, count, sample());
        if (d_air) {
            count = d_air->hear(to, count);
        } else {
            d_file.read(reinterpret_cast<char*>(to), bytes_of(count));
            // Never faster than a radio, however late the reader is.
            std::this_thread::sleep_for(duration_of(count));
        }
        if (other != nullptr) {
            std::fill_n(other, count, sample());
            d_other_file.read(reinterpret_cast<char*>(other), bytes_of(count));
        }
        const bool has_time = d_habits.count("timeless") == 0;
        flags = has_time ? SOAPY_SDR_HAS_TIME : 0;
        time_ns = has_time ? std::llround(duration_of(d_samples).count() * 1e9) : 0;
        d_samples += count;
        return static_cast<int>(count);
    }

    int write(const sample* from, size_t count, int flags, long long time_ns)
    {
        if (count == 0) {
            return 0;
        }
        if (const int code = fault(); code != 0) {
            return code;
        }
        if (!d_is_in_burst) {
            d_warm_at = d_samples + std::lround(d_habits.number("warm_up") * d_rate);
        }
        const std::vector<sample> lost(
            std::min(count, d_warm_at - std::min(d_warm_at, d_samples)));
        const size_t taken = lost.empty() ? enqueue(from, until("fault_at", count))
                                          : enqueue(lost.data(), lost.size());
        if (taken > 0 && !std::exchange(d_is_in_burst, true)) {
            d_habits.log("burst_time", (flags & SOAPY_SDR_HAS_TIME) != 0 ? time_ns : -1);
        }
        d_samples += taken;
        if (taken == count && (flags & SOAPY_SDR_END_BURST) != 0) {
            d_habits.log("burst_end", d_samples);
            d_is_in_burst = false;
        }
        return static_cast<int>(taken);
    }

    //! What a transmitter reports apart from its writes, once.
    int status() { return d_status.exchange(SOAPY_SDR_TIMEOUT); }

    //! Moves to the file those transfers of the queue whose time has passed.
    void play()
    {
        const auto transfer = static_cast<std::ptrdiff_t>(d_transfer);
        while (d_queue.size() >= d_transfer &&
               steady::now() >= d_head_starts + duration_of(d_transfer)) {
            const std::vector<sample> played(d_queue.begin(), d_queue.begin() + transfer);
            emit(played.data(), played.size());
            d_queue.erase(d_queue.begin(), d_queue.begin() + transfer);
            d_head_starts += duration_of(d_transfer);
        }
    }

private:
    static std::streamsize bytes_of(size_t count)
    {
        return static_cast<std::streamsize>(count * sizeof(sample));
    }

    seconds duration_of(size_t count) const
    {
        return seconds(static_cast<double>(count) / d_rate);
    }

    //! Shortens a transfer so that it ends at the sample that an argument names.
    size_t until(const std::string& key, size_t count) const
    {
        const size_t mark = d_habits.count(key);
        return d_samples < mark ? std::min(count, mark - d_samples) : count;
    }

    int fault()
    {
        if (d_samples < d_habits.count("fault_at") || d_is_over_it) {
            return 0;
        }
        const std::string fault = d_habits.fault_in("stream");
        if (fault == "error" || fault == "timeout") {
            std::this_thread::sleep_for(std::chrono::milliseconds(5));
            return fault == "error" ? SOAPY_SDR_STREAM_ERROR : SOAPY_SDR_TIMEOUT;
        }
        d_is_over_it = true;
        const int code = fault == "glitch"      ? SOAPY_SDR_STREAM_ERROR
                         : fault == "underflow" ? SOAPY_SDR_UNDERFLOW
                         : fault == "late"      ? SOAPY_SDR_TIME_ERROR
                                                : 0;
        if (code != 0 && d_habits.count("by_status") != 0) {
            d_status = code;
            return 0;
        }
        return code;
    }

    void emit(const sample* from, size_t count)
    {
        if (d_air) {
            d_air->send(from, count);
        } else {
            d_file.write(reinterpret_cast<const char*>(from), bytes_of(count)).flush();
        }
    }

    size_t enqueue(const sample* from, size_t count)
    {
        if (d_depth == 0) {
            emit(from, count);
            return count;
        }
        for (play(); d_queue.size() >= d_depth; play()) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
        if (d_queue.size() < d_transfer) {
            d_head_starts = steady::now();
        }
        count = std::min(count, d_depth - d_queue.size());
        d_queue.insert(d_queue.end(), from, from + count);
        return count;
    }

    habits& d_habits;
    const double& d_rate;
    const size_t d_depth = d_habits.count("queue");
    const size_t d_transfer = d_habits.count("transfer", 1024);
    std::fstream d_file;
    std::optional<air> d_air;
    std::ifstream d_other_file;
    size_t d_samples = 0;
    size_t d_warm_at = 0;
    std::deque<sample> d_queue;
    std::chrono::time_point<steady, seconds> d_head_starts;
    std::atomic<int> d_status{ SOAPY_SDR_TIMEOUT };
    bool d_is_in_burst = false;
    bool d_is_over_it = false;
};

} // namespace virtual_sdr
