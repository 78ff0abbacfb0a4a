// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <pmt/pmt.h>
#include <string>

namespace gr::otfs::tag_keys {

constexpr const char* burst = "otfs_burst";
constexpr const char* channel = "otfs_channel";
constexpr const char* erased = "otfs_erased";
constexpr const char* frame = "otfs_frame";
constexpr const char* header = "otfs_header";
constexpr const char* iterations = "otfs_iterations";
constexpr const char* lost_bytes = "otfs_lost_bytes";
constexpr const char* snr_db = "otfs_snr_db";
constexpr const char* word_ok = "otfs_word_ok";

//! The user's key, or one that no tag has if `name` is empty.
inline pmt::pmt_t optional_key(const std::string& name)
{
    return name.empty() ? pmt::PMT_EOF : pmt::intern(name);
}

//! From the value of a `frame` tag, which may be null or anything.
inline std::optional<uint32_t> frame_number(const pmt::pmt_t& value)
{
    if (value && pmt::is_integer(value)) {
        return pmt::to_long(value);
    }
    return value && pmt::is_uint64(value) ? std::optional<uint32_t>(pmt::to_uint64(value))
                                          : std::nullopt;
}

} // namespace gr::otfs::tag_keys
