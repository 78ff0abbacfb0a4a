// SPDX-License-Identifier: GPL-3.0-or-later
#include "sense/burst_sensing.h"

#include "dsp/mixer.h"
#include "modem/acquire/front_end.h"
#include "modem/decode/packet_recovery.h"
#include "modem/format/burst_plan.h"
#include "modem/format/pulse.h"
#include "sense/search_area.h"

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>
#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs {
namespace {

constexpr int64_t lead_samples = 16; // that are taken before a burst's start

//! The fraction by which the transmitter's clock is fast.
double clock_offset_of(const std::vector<received_burst>& bursts, double burst_samples)
{
    constexpr size_t many =
        5; // from so many on, their starts tell more than their pilots
    const burst_metadata& last = bursts.back().metadata;
    const auto span =
        static_cast<double>(last.start_sample - bursts.front().metadata.start_sample);
    return bursts.size() < many
               ? 1e-6 * last.clock_offset_ppm
               : static_cast<double>(bursts.size() - 1) * burst_samples / span - 1;
}

//! Numbers also begin again where a recording loops, but then without a pause.
bool is_new_transmission(const burst_metadata& next,
                         const burst_metadata& last,
                         double burst_samples)
{
    constexpr double least_pause = 16; // bursts; a busy receiver skips fewer
    return next.frame <= last.frame &&
           static_cast<double>(next.start_sample - last.start_sample) >
               least_pause * burst_samples;
}

} // namespace

//! It is used again, since a transmitter is slow to make.
struct burst_sensing::job {
    burst_transmitter transmitter;
    std::vector<received_burst> bursts{};
    double clock_offset = 0;
    double iq_offset = 0;
    std::vector<gr_complex> heard{};
    std::vector<gr_complex> sent{};
};

burst_sensing::burst_sensing(const modem_config& modem,
                             const sense_config& config,
                             int bursts,
                             std::optional<double> backoff_db,
                             const receiver_config& receiver)
    : d_modem(of_format_1(modem, "the sensor")),
      d_config(config),
      d_bursts(bursts),
      d_given_backoff_db(backoff_db),
      d_rate(checked_tuning(modem, receiver.iq_rate, receiver.iq_offset).rate),
      d_burst_samples(static_cast<double>(modem.burst_samples()) * d_rate /
                      modem.sample_rate),
      d_is_live(receiver.drop_when_late),
      d_threads(threads_for(receiver.threads))
{
    const search_area area(config, d_rate);
    if (!area.is_from_strongest) {
        refuse("origin is '", config.origin, "'; it must be 'leak' or 'direct_path'");
    }
    in_range("antennas", receiver.antennas, 1, 1);
    const auto most = static_cast<double>(area.most_samples());
    in_range(
        "bursts", bursts, 1, static_cast<int>(most / (d_burst_samples + lead_samples)));
    backed_off_amplitude(backoff_db.value_or(0));
}

burst_sensing::~burst_sensing() { wait(); }

void burst_sensing::add_samples(const gr_complex* samples, size_t count, bool is_idle)
{
    // The search holds some samples back, and a burst shows only at its end.
    constexpr int64_t held_back = 1 << 19;
    if (is_idle) {
        const auto kept = static_cast<double>(d_joined.size() + 2) * d_burst_samples;
        d_input.forget_before(d_input.end() - held_back - static_cast<int64_t>(kept));
    }
    d_input.append(samples, count);
}

bool burst_sensing::follows(const burst_metadata& next) const
{
    const burst_metadata& last = d_joined.back().metadata;
    const auto apart = static_cast<double>(next.start_sample - last.start_sample);
    // A receiver may take another path for the start.
    const double jitter =
        d_modem.max_delay_s() * d_rate + burst_layout::max_clock_offset * d_burst_samples;
    return next.gaps == last.gaps && std::abs(apart - d_burst_samples) < jitter;
}

void burst_sensing::add_burst(const received_burst& burst, double iq_offset, handler take)
{
    const bool is_usable = burst.fault.empty() && burst.metadata.air_format == 1;
    if (!d_joined.empty() && !(is_usable && follows(burst.metadata))) {
        d_joined.clear();
    }
    if (d_joined.empty()) {
        d_input.forget_before(burst.metadata.start_sample - lead_samples);
        d_take = std::move(take);
    }
    if (is_usable) {
        if (is_new_transmission(burst.metadata, d_last, d_burst_samples)) {
            d_backoff_db = {};
        }
        d_last = burst.metadata;
        received_burst& kept = d_joined.emplace_back();
        kept.metadata = burst.metadata;
        kept.bytes = burst.bytes;
    }
    if (d_joined.size() == d_bursts) {
        submit(iq_offset);
        d_joined.clear();
    }
}

void burst_sensing::submit(double iq_offset)
{
    std::shared_ptr<job> own;
    if (!d_jobs.empty()) {
        const std::shared_future<void> oldest = d_jobs.front().second;
        const bool is_done =
            oldest.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
        const bool is_full = d_jobs.size() > d_threads;
        if (is_full && !is_done && d_is_live) {
            ++d_dropped;
            return;
        }
        if (is_done || is_full) {
            oldest.wait();
            own = d_jobs.front().first;
        }
    }
    const std::shared_future<void> before =
        d_jobs.empty() ? std::shared_future<void>() : d_jobs.back().second;
    if (own) {
        d_jobs.pop_front();
    } else {
        own = std::make_shared<job>(job{ burst_transmitter(d_modem) });
    }
    own->bursts.swap(d_joined);
    own->clock_offset = clock_offset_of(own->bursts, d_burst_samples);
    const int64_t first = own->bursts.front().metadata.start_sample - lead_samples;
    const auto length =
        static_cast<int64_t>(static_cast<double>(d_bursts) * d_burst_samples);
    const sample_span heard = d_input.span().cut(first, first + length);
    own->heard.resize(heard.count);
    copy_samples(heard.samples, own->heard.data(), heard.count);
    own->bursts.front().metadata.start_sample -= heard.first;

    own->iq_offset = iq_offset;
    post(own, before);
}

void burst_sensing::post(const std::shared_ptr<job>& own,
                         const std::shared_future<void>& before)
{
    // The first job that needs it works it out, and the others wait for that.
    if (!d_backoff_db.valid()) {
        d_backoff_db =
            std::async(std::launch::deferred, [this, own] { return find_backoff(*own); });
    }
    const auto done = std::make_shared<std::promise<void>>();
    d_jobs.emplace_back(own, done->get_future());
    if (!d_pool) {
        d_pool = std::make_unique<boost::asio::thread_pool>(d_threads);
    }
    boost::asio::post(
        *d_pool, [this, own, before, done, backoff = d_backoff_db, take = d_take] {
            std::optional<scene> found;
            try {
                found = run(*own, backoff.get());
            } catch (const std::exception&) { // as where the samples hold NaN
                ++d_failed;
            }
            if (before.valid()) {
                before.wait();
            }
            if (found) {
                ++d_scenes;
                take(*found);
            }
            done->set_value();
        });
}

//! The one whose rebuilt burst leaves the lowest floor. All from 14 dB up shape it alike.
double burst_sensing::find_backoff(const job& first) const
{
    constexpr int plain_db = 14;
    constexpr int least_db = 5;
    constexpr double clear_db = 0.3; // more than chance lowers a floor
    if (d_given_backoff_db) {
        return *d_given_backoff_db;
    }
    job trial{ burst_transmitter(d_modem),
               { first.bursts.front() },
               first.clock_offset,
               first.iq_offset };
    const auto samples =
        std::min(first.heard.size(), static_cast<size_t>(d_burst_samples));
    std::pair<double, double> best(INFINITY, plain_db);
    for (int db = plain_db; db >= least_db; --db) {
        trial.heard.assign(first.heard.data(), first.heard.data() + samples);
        try {
            best = std::min(
                best, { run(trial, db).floor_db - (db == plain_db ? clear_db : 0), db });
        } catch (
            const std::invalid_argument&) { // the job itself then fails, and is counted
            break;
        }
    }
    return best.second;
}

scene burst_sensing::run(job& own, double backoff_db) const
{
    double iq_offset = own.iq_offset;
    // Our own transmitter resamples each burst alone, which rounds its length.
    const bool is_ours = d_config.origin == "leak";
    const burst_metadata& first = own.bursts.front().metadata;
    double carrier_offset = 0;
    own.sent.clear();
    for (const received_burst& burst : own.bursts) {
        const burst_metadata& its = burst.metadata;
        own.transmitter.set_config({ its.qam,
                                     its.code_rate,
                                     backoff_db,
                                     is_ours ? d_rate : d_modem.sample_rate });
        const std::vector<gr_complex>& samples =
            own.transmitter.modulate(its.frame.value_or(0), burst.bytes);
        own.sent.resize(own.sent.size() + samples.size());
        copy_samples(
            samples.data(), &own.sent[own.sent.size() - samples.size()], samples.size());
        carrier_offset += its.carrier_offset_hz / static_cast<double>(own.bursts.size());
    }
    up_converter(d_modem, { is_ours ? d_modem.sample_rate : d_rate, 0 })
        .convert(own.sent);

    sense_config config = d_config;
    if (first.mirrored) {
        conjugate(own.heard.data(), own.heard.data(), own.heard.size());
        iq_offset = -iq_offset;
    }
    config.carrier_hz -= iq_offset;
    echo arrival;
    arrival.doppler = two_pi * (carrier_offset + iq_offset) / d_rate;
    arrival.stretch = is_ours ? 0 : -own.clock_offset;
    arrival.delay = static_cast<double>(first.start_sample) - lead_samples / 2.0;
    constexpr double small_offset =
        1e-4; // radians a sample, which sense() follows itself
    if (!is_ours || std::abs(arrival.doppler) > small_offset) {
        const padded_signal sent(own.sent.data(), own.sent.size(), 1);
        own.sent.assign(own.heard.size(), 0);
        sent.add_echo(arrival, 0, own.sent.data(), own.sent.size());
    }
    own.heard.resize(std::min(own.heard.size(), own.sent.size()));
    return sense(own.sent, own.heard, d_rate, config);
}

void burst_sensing::wait()
{
    if (d_pool) {
        d_pool->join();
        d_pool.reset();
    }
}

void burst_sensing::restart()
{
    wait();
    d_input.clear();
    d_joined.clear();
    d_backoff_db = {};
}

} // namespace gr::otfs
