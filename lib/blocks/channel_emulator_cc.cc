// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/live_channel_config.h"
#include "blocks/ports.h"
#include "blocks/tag_keys.h"
#include "channel/emulated_channel.h"
#include "channel/models.h"

#include <algorithm>
#include <atomic>
#include <gnuradio/otfs/channel_emulator_cc.h>
#include <gnuradio/otfs/channel_tag.h>

namespace gr::otfs {

class channel_emulator_cc_impl : public channel_emulator_cc
{
public:
    channel_emulator_cc_impl(const frame_config& frame,
                             const channel_config& channel,
                             double snr_db,
                             uint64_t seed,
                             bool tag_channel,
                             const std::string& length_tag_key,
                             int antennas)
        : gr::sync_block(
              "otfs_channel_emulator_cc", ports<gr_complex>(), antenna_ports(antennas)),
          d_frame_samples(frame.samples()),
          d_tag_channel(tag_channel),
          d_length_key(tag_keys::optional_key(length_tag_key)),
          d_config(channel),
          d_snr_db(snr_db)
    {
        noise_variance(snr_db);
        for (int antenna = 0; antenna < antennas; ++antenna) {
            d_channels.emplace_back(frame, seed, antenna);
        }
        if (tag_channel) {
            require_channel_fits(frame, channel);
        }
        // Stock tagged-stream blocks downstream need room for two packets.
        // Set directly, since set_min_output_buffer() prints a line.
        d_min_output_buffer.assign(antennas, static_cast<long>(2 * frame.samples()));
    }

    void set_snr_db(double snr_db) override
    {
        noise_variance(snr_db);
        d_snr_db = snr_db;
    }

    void set_speed_kmh(double speed_kmh) override { d_config.set_speed_kmh(speed_kmh); }

    void set_doppler_hz(double doppler_hz) override
    {
        d_config.set_doppler_hz(doppler_hz);
    }

    double snr_db() const override { return d_snr_db; }

    double doppler_hz() const override { return d_config.get().doppler_hz; }

    bool start() override
    {
        forget_buffer_sizes(d_max_output_buffer, d_min_output_buffer);
        return gr::sync_block::start();
    }

    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        const uint64_t first = nitems_read(0);
        const auto count = static_cast<size_t>(noutput_items);
        get_tags_in_range(d_packets, 0, first, first + count, d_length_key);
        std::sort(d_packets.begin(), d_packets.end(), gr::tag_t::offset_compare);

        auto packet = d_packets.begin();
        for (size_t done = 0; done < count;) {
            bool starts_burst = first + done == 0;
            for (; packet != d_packets.end() && packet->offset == first + done;
                 ++packet) {
                starts_burst = true;
            }
            if (starts_burst || d_left_in_frame == 0) {
                begin_frame(nitems_written(0) + done, starts_burst);
            }
            const size_t end = packet != d_packets.end() ? packet->offset - first : count;
            const size_t run = std::min(end - done, d_left_in_frame);
            for (size_t port = 0; port < outputs.size(); ++port) {
                d_channels[port].process(
                    in + done, static_cast<gr_complex*>(outputs[port]) + done, run);
            }
            d_left_in_frame -= run;
            done += run;
        }
        return noutput_items;
    }

private:
    void begin_frame(uint64_t offset, bool starts_burst)
    {
        const double noise_var = noise_variance(d_snr_db);
        const channel_config config = d_config.get();
        d_left_in_frame = d_frame_samples;
        for (size_t port = 0; port < d_channels.size(); ++port) {
            emulated_channel& channel = d_channels[port];
            if (starts_burst) {
                channel.clear_history();
            }
            channel.begin_frame(config, noise_var);
            if (d_tag_channel) {
                add_item_tag(port,
                             offset,
                             pmt::intern(tag_keys::channel),
                             channel_to_pmt(channel.state(), noise_var),
                             alias_pmt());
            }
        }
    }

    const size_t d_frame_samples;
    const bool d_tag_channel;
    const pmt::pmt_t d_length_key;
    std::vector<emulated_channel> d_channels; // for each antenna
    size_t d_left_in_frame = 0;
    std::vector<gr::tag_t> d_packets;

    live_channel_config d_config;
    std::atomic<double> d_snr_db;
};

channel_emulator_cc::sptr channel_emulator_cc::make(const frame_config& frame,
                                                    const channel_config& channel,
                                                    double snr_db,
                                                    uint64_t seed,
                                                    bool tag_channel,
                                                    const std::string& length_tag_key,
                                                    int antennas)
{
    return gnuradio::make_block_sptr<channel_emulator_cc_impl>(
        frame, channel, snr_db, seed, tag_channel, length_tag_key, antennas);
}

} // namespace gr::otfs
