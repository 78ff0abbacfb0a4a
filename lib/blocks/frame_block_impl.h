// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/input_state.h"
#include "blocks/ports.h"
#include "blocks/warning_counter.h"

#include <gnuradio/otfs/frame_block.h>
#include <string>
#include <vector>

namespace gr::otfs {

//! Gathers frames, carries tags and accounts for losses. A block adds process().
class frame_block_impl : virtual public frame_block
{
public:
    uint64_t lost_frames() const override { return d_lost.count(); }

    bool check_topology(int inputs, int outputs) override;
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    frame_block_impl(size_t output_items, const std::string& length_tag_key);

    //! Only before the first start.
    void set_output_items(size_t items);

    //! Collects the next input port's frames in `frame`, which keeps its size.
    template <class Item>
    void gather_into(std::vector<Item>& frame)
    {
        add_input({ reinterpret_cast<char*>(frame.data()), sizeof(Item), frame.size() });
    }

    //! The same for the first ports, one for each antenna. They follow the first one's
    //! borders.
    void gather_antennas_into(std::vector<std::vector<gr_complex>>& frames)
    {
        d_antennas = frames.size();
        for (std::vector<gr_complex>& frame : frames) {
            gather_into(frame);
        }
    }

    //! Makes a tag with this key mark a frame's first item.
    void start_frames_at(const char* key) { d_start_key = pmt::intern(key); }

    //! Is asked once a frame is gathered, until it writes no more. Returns the count.
    virtual int write_before_frame(void* /*out*/, int /*room*/) { return 0; }
    //! Comes before each output frame, erased ones too.
    virtual void begin_output() {}
    //! Writes one frame to each output. An exception erases that frame.
    virtual void process(const gr_vector_void_star& outputs) = 0;

    size_t input_items() const { return d_inputs[0].items; }
    size_t connected_inputs() const { return d_connected_inputs; }

    //! The current frame's tags, with offsets from its first item.
    const std::vector<gr::tag_t>& frame_tags(size_t antenna = 0) const
    {
        return d_inputs[antenna].tags;
    }

    //! The last of the current frame's tags with this key, or null.
    pmt::pmt_t frame_tag(const char* key) const;
    //! Whether an input's tag goes on to the outputs.
    virtual bool passes(const gr::tag_t& /*tag*/) const { return true; }

    //! Tags the first item of the frame being written, on every output.
    void tag_frame(const char* key, const pmt::pmt_t& value);

private:
    struct input {
        char* frame;
        size_t item_size;
        size_t items;
        size_t filled = 0;
        std::vector<gr::tag_t> tags{};
    };

    void add_input(const input& port);
    size_t gather_frame(const gr_vector_const_void_star& inputs, size_t available);
    void gather_run(const gr_vector_const_void_star& inputs, size_t first, size_t count);
    bool read_tags_at(uint64_t offset, size_t& next_tag);
    void gather_last_input(const void* items, size_t available);
    void emit(const gr_vector_void_star& outputs);
    void tag_outputs(uint64_t offset, const gr::tag_t& tag);
    bool stream_ended_inside_frame() const;
    void forget_frame();

    size_t d_output_items = 0;
    const bool d_is_tagged;
    const pmt::pmt_t d_length_key;
    pmt::pmt_t d_start_key;
    std::vector<input> d_inputs;
    size_t d_antennas = 1;
    size_t d_connected_inputs = 1;
    bool d_frame_closed = false; // input 0 has given all that it will
    uint64_t d_left_in_packet = 0;
    bool d_is_skipping = false;
    std::vector<gr::tag_t> d_window; // the tags on the items at hand
    warning_counter d_lost;
};

} // namespace gr::otfs
