// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dictionary.h"
#include "blocks/ports.h"
#include "blocks/receiver_impl.h"
#include "sense/burst_sensing.h"

#include <gnuradio/otfs/sensor.h>

namespace gr::otfs {
namespace {

pmt::pmt_t with_scene(const pmt::pmt_t& details, const scene& found)
{
    const pmt::pmt_t targets = pmt::make_vector(found.targets.size(), pmt::PMT_NIL);
    size_t index = 0;
    for (const target& each : found.targets) {
        pmt::vector_set(targets,
                        index++,
                        dictionary({ { "range_m", pmt::from_double(each.range_m) },
                                     { "speed_mps", pmt::from_double(each.speed_mps) },
                                     { "snr_db", pmt::from_double(each.snr_db) },
                                     { "level_db", pmt::from_double(each.level_db) } }));
    }
    return with_entries(
        details,
        { { "targets", targets },
          { "power_db", pmt::init_f32vector(found.power_db.size(), found.power_db) },
          { "ranges_m", pmt::init_f64vector(found.ranges_m.size(), found.ranges_m) },
          { "speeds_mps",
            pmt::init_f64vector(found.speeds_mps.size(), found.speeds_mps) },
          { "floor_db", pmt::from_double(found.floor_db) } });
}

} // namespace

class sensor_impl : public sensor, public receiver_impl
{
public:
    sensor_impl(const modem_config& modem,
                const sense_config& config,
                int bursts,
                std::optional<double> backoff_db,
                const receiver_config& receiver)
        : gr::block("otfs_sensor", ports<gr_complex>(), no_ports()),
          receiver_impl(modem, receiver),
          d_rate(receiver.iq_rate.value_or(modem.sample_rate)),
          d_sensing(modem, config, bursts, backoff_db, receiver)
    {
        message_port_register_out(d_port);
    }

    void set_scene_handler(std::function<void(const pmt::pmt_t&)> handler) override
    {
        d_scene_handler.set(std::move(handler));
    }

    pmt::pmt_t statistics() const override { return receiver_impl::statistics(); }

    bool stop() override
    {
        const bool result = receiver_impl::stop();
        d_sensing.wait();
        return result;
    }

private:
    pmt::pmt_t report(const receiver_statistics& statistics) const override
    {
        return with_entries(
            receiver_impl::report(statistics),
            { { "scenes", pmt::from_uint64(d_sensing.scenes()) },
              { "dropped_scenes", pmt::from_uint64(d_sensing.dropped_scenes()) },
              { "failed_scenes", pmt::from_uint64(d_sensing.failed_scenes()) } });
    }

    void note_samples(const gr_complex* samples, size_t count) override
    {
        d_sensing.add_samples(samples, count, receiver_in_use().pending() == 0);
    }

    void take_burst(const received_burst& burst, const pmt::pmt_t& metadata) override
    {
        receiver_impl::take_burst(burst, metadata);
        const std::optional<radio_time> time = radio_time::of(entry(metadata, "rx_time"));
        const double time_s =
            time ? static_cast<double>(time->seconds) + time->fraction
                 : static_cast<double>(burst.metadata.start_sample) / d_rate;
        const pmt::pmt_t details =
            with_entries(metadata, { { "time_s", pmt::from_double(time_s) } });
        d_sensing.add_burst(burst,
                            receiver_in_use().statistics().iq_offset,
                            [this, details](const scene& found) {
                                const pmt::pmt_t message = with_scene(details, found);
                                message_port_pub(d_port, message);
                                d_scene_handler.call(message, "scene", *d_logger);
                            });
    }

    void end_stream() override
    {
        receiver_impl::end_stream();
        d_sensing.restart();
    }

    const pmt::pmt_t d_port = pmt::intern("scenes");
    const double d_rate;
    guarded_handler d_scene_handler;
    burst_sensing d_sensing; // last, since its threads use the others
};

sensor::sptr sensor::make(const modem_config& modem,
                          const sense_config& config,
                          int bursts,
                          std::optional<double> backoff_db,
                          const receiver_config& receiver)
{
    return gnuradio::make_block_sptr<sensor_impl>(
        modem, config, bursts, backoff_db, receiver);
}

} // namespace gr::otfs
