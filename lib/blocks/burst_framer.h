// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <gnuradio/block.h>

namespace gr::otfs {

/*!
 * Marks where bursts begin and end. A radio's amplifier is off between bursts and takes
 * time to come on, so on the way to a radio, silence leads a burst that follows a pause,
 * and a train of bursts is marked as one. Any other output has only the bursts.
 */
class burst_framer
{
public:
    using clock = std::chrono::steady_clock;
    using tag_list = std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>>;

    struct opening {
        size_t lead = 0; //!< zeros to write before the burst
        tag_list tags;   //!< for the first sample that is written
    };

    //! With a length tag, each burst stands alone.
    explicit burst_framer(const std::string& length_tag_key = "");

    //! Whether a tag asks the radio for a time or a frequency, which ends a train.
    static bool is_request(const gr::tag_t& tag);

    //! In start() of the block whose first output carries the bursts.
    void restart(const gr::block& owner);
    //! \param rate samples a second
    opening open(size_t samples, double rate, tag_list requests = {});
    //! Returns the key that the burst's last sample needs, or null.
    pmt::pmt_t close(bool next_follows);
    //! Until when that sample may wait for another burst to follow.
    clock::time_point latest_close() const;

private:
    bool joins_bursts() const { return d_feeds_radio && !d_length_key; }

    pmt::pmt_t d_length_key;
    bool d_feeds_radio = false;
    bool d_is_open = false;
    clock::time_point d_dry_at; // when the radio has sent all so far, at the earliest
};

} // namespace gr::otfs
