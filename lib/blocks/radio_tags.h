// SPDX-License-Identifier: GPL-3.0-or-later
// The tags of GNU Radio's radio blocks.
#pragma once

#include <deque>
#include <functional>
#include <gnuradio/gr_complex.h>
#include <gnuradio/tags.h>
#include <optional>

namespace gr::otfs {

//! Samples that a block's input from a radio buffers, to ride out a busy moment.
constexpr uint64_t radio_buffer_samples = 1U << 19U;
//! It takes them in pieces, so that the radio gets its buffer back soon.
constexpr int radio_piece_samples = 1U << 16U;

//! The value of an `rx_time` or `tx_time` tag.
struct radio_time {
    uint64_t seconds;
    double fraction;

    //! From a tuple or a pair of whole seconds and a fraction, and from nothing else.
    static std::optional<radio_time> of(const pmt::pmt_t& value);
    pmt::pmt_t to_pmt() const;
    //! Never before zero, where a burst's silent lead could begin.
    radio_time plus(double duration_s) const;
};

//! Follows a radio's tags: it notices lost samples, and knows the time of each sample.
class radio_clock
{
public:
    using sample_handler = std::function<void(const gr_complex* samples, size_t count)>;
    using gap_handler = std::function<void(const std::string& message)>;

    //! \param rate of the block's own input, which a resampler's tags do not show
    radio_clock(double rate, sample_handler take_samples, gap_handler take_gap);

    void set_rate(double rate);
    //! Begins a new stream.
    void restart();

    //! Passes on samples and the gaps between them. `first` is the first one's offset,
    //! and tags before that are ignored.
    void feed(const gr_complex* samples,
              size_t count,
              uint64_t first,
              std::vector<gr::tag_t> tags);

    //! Adds `rx_time` to a burst's dictionary, if the radio has given a time.
    pmt::pmt_t with_time(const pmt::pmt_t& details, int64_t sample) const;

private:
    struct time_mark {
        int64_t sample;
        radio_time time;
        double rate;

        radio_time time_of(int64_t other_sample) const;
    };

    struct tag_group {
        std::optional<radio_time> time;
        std::optional<double> rate;
        std::optional<double> frequency;
    };

    void read(const tag_group& tags);
    void check_time(time_mark now);
    void add_jump(const time_mark& mark);

    double d_rate;
    sample_handler d_take_samples;
    gap_handler d_take_gap;
    int64_t d_position = 0;
    tag_group d_stated; // the last rate and frequency
    std::optional<time_mark> d_last;
    std::deque<time_mark> d_jumps; // where the time did not follow from the mark before
};

} // namespace gr::otfs
