// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/burst_framer.h"
#include "blocks/frame_block_impl.h"

namespace gr::otfs {

//! A frame block that makes a burst for a radio of each frame.
class burst_block_impl : public frame_block_impl
{
public:
    bool start() override;

protected:
    //! \param rate samples a second
    burst_block_impl(size_t samples, double rate, const std::string& length_tag_key);

    void set_burst(size_t samples, double rate);
    bool passes(const gr::tag_t& tag) const override;
    void begin_output() override;

private:
    int write_before_frame(void* out, int room) override;
    bool next_frame_waits();

    const std::string d_length_key;
    double d_rate;
    burst_framer d_framer;
    std::optional<size_t> d_lead; // what is left of it, once the burst has begun
};

} // namespace gr::otfs
