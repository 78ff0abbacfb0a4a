// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/checks.h"
#include "modem/decode/burst_decoder.h"
#include "modem/decode/diagnosis.h"
#include "modem/decode/frame_unwrapper.h"
#include "modem/decode/packet_recovery.h"
#include "modem/decode/slip_counter.h"
#include "modem/measure/record_keeper.h"

#include <gnuradio/otfs/burst_receiver.h>

namespace gr::otfs {
namespace {

// Examining a burst takes about as long as decoding it, so this costs 3%.
constexpr uint64_t bursts_per_examination = 32;
constexpr double quiet_s = 1;

//! A receiver of packets takes both formats, and expects that of `modem`.
std::vector<burst_layout> packet_layouts(const modem_config& modem)
{
    std::vector<burst_layout> layouts{ modem };
    for (const head_form& form : head_forms) {
        const bool is_first = &form == &usual_head && modem.air_format == 2;
        layouts.emplace(is_first ? layouts.begin() : layouts.end(), modem, form);
    }
    return layouts;
}

std::vector<packet> receive_all(const modem_config& modem,
                                const std::vector<const gr_complex*>& antennas,
                                size_t count,
                                receiver_config config)
{
    config.antennas = static_cast<int>(antennas.size());
    burst_receiver receiver(modem, config);
    std::vector<packet> packets = receiver.push(antennas, count);
    for (packet& last : receiver.flush()) {
        packets.push_back(std::move(last));
    }
    return packets;
}

} // namespace

/*
 * The caller's thread runs the stages that see every sample (acquisition). Each burst
 * that they find is decoded whole on one of the pool's threads (burst_decoder), and its
 * packets are read in order on the caller's again (packet_recovery).
 */
struct burst_receiver::impl {
    impl(const std::vector<burst_layout>& layouts,
         decoder_maker make,
         const receiver_config& config)
        : modem(layouts.front().modem),
          settings(config),
          search(
              layouts,
              checked_antennas(config.antennas),
              config.iq_rate,
              config.iq_offset,
              [this](found_burst& burst) { decode(burst); },
              [this](found_burst& head) { return heads.read(head); }),
          recovery(
              std::move(make),
              config.threads,
              config.drop_when_late,
              [this](measured_burst& burst) { report(burst); },
              config.low_delay)
    {
    }

    void decode(found_burst& burst)
    {
        if (decoding_job* job = recovery.begin_job(burst.layout)) {
            const burst_metadata seen = burst_reader::metadata_of(burst);
            // Only a burst that no other can have preceded has the next number.
            const double length =
                static_cast<double>(burst.layout.samples()) * burst.input_step;
            const auto start = static_cast<double>(seen.start_sample);
            if (std::abs(start - std::exchange(last_end, start + length)) > length / 2) {
                last_header = {};
            }
            job->result.metadata = seen;
            job->result.fault = burst.fault;
            input_step = burst.input_step;
            std::swap(job->burst, burst);
            job->keeps_symbols = keeps_symbols;
            job->wants_troubles =
                !job->burst.is_presumed && bursts++ % bursts_per_examination == 0;
            job->result.measured.is_cut = !job->burst.holds(job->burst.layout.body);
            job->is_measured =
                records && !recovery.is_far_behind() && !job->result.measured.is_cut;
            job->is_pattern = settings.test_pattern;
            job->header = {};
            job->previous_header = std::exchange(last_header, job->header.get_future());
            if (!job->result.fault.empty()) {
                job->header.set_value({}); // no decoder will see it
            }
            recovery.submit(caller_waits);
        } else if (records && !burst.is_presumed) {
            records->note_skipped(burst.input_origin);
        }
    }

    void report(measured_burst& burst)
    {
        last_burst = burst.metadata;
        air = burst.air ? burst.air : air;
        note_troubles(burst);
        timing.note(burst.layout, burst.metadata, input_step);
        if (burst.metadata.frame) {
            heard_at = search.statistics().samples;
        }
        call(handler, burst);
        if (records) {
            records->add(burst, input_step);
        }
        std::move(
            burst.packets.begin(), burst.packets.end(), std::back_inserter(packets));
    }

    template <class Handler, class Value>
    void call(const Handler& function, const Value& value)
    {
        try {
            if (function && !handler_fault) {
                function(value);
            }
        } catch (const std::exception&) {
            handler_fault = std::current_exception();
        }
    }

    //! Where the input's samples are counted anew.
    void forget_times()
    {
        timing.forget();
        if (records) {
            records->forget();
        }
    }

    //! Another signal may come and go, so it is reported until it has been gone a while.
    void note_troubles(const received_burst& burst)
    {
        std::optional<interference_report> other = troubles.interference;
        troubles = burst.troubles.value_or(troubles);
        const auto& found = burst.troubles && burst.troubles->interference
                                ? burst.troubles->interference
                                : burst.interference;
        undisturbed_bursts = found ? 0 : undisturbed_bursts + 1;
        if (undisturbed_bursts > 2 * bursts_per_examination) {
            other.reset();
        }
        troubles.interference = found ? found : other;
    }

    std::vector<packet> take_packets()
    {
        if (handler_fault) {
            std::rethrow_exception(std::exchange(handler_fault, nullptr));
        }
        return std::exchange(packets, {});
    }

    modem_config modem;
    receiver_config settings;
    slip_counter timing;
    double input_step = 1;
    packet_heads heads;
    acquisition search;
    packet_recovery recovery;
    bool caller_waits = false;
    std::function<void(const received_burst&)> handler;
    bool keeps_symbols = false;
    std::optional<record_keeper> records;
    std::exception_ptr handler_fault;
    std::vector<packet> packets;
    uint64_t bursts = 0;
    std::shared_future<std::optional<frame_header>> last_header;
    double last_end = 0; // of that burst, in the input
    std::optional<burst_metadata> last_burst;
    std::optional<air_config> air;
    trouble_report troubles;
    uint64_t undisturbed_bursts = 0;
    std::optional<uint64_t> heard_at; // the count of samples at the last good header
};

burst_receiver::burst_receiver(const modem_config& modem, const receiver_config& config)
    : d_impl(std::make_unique<impl>(packet_layouts(modem), packet_decoders(), config))
{
}

burst_receiver::burst_receiver(const air_config& air,
                               const std::vector<std::vector<gr_complex>>& reference,
                               const receiver_config& config)
    : d_impl(
          std::make_unique<impl>(std::vector{ envelope(air).layout(!reference.empty()) },
                                 frame_unwrappers(air, reference),
                                 config))
{
}

burst_receiver::~burst_receiver() = default;
burst_receiver::burst_receiver(burst_receiver&& other) noexcept = default;
burst_receiver& burst_receiver::operator=(burst_receiver&& other) noexcept = default;

std::vector<packet>
burst_receiver::push(const gr_complex* samples, size_t count, bool wait)
{
    return push(std::vector{ samples }, count, wait);
}

std::vector<packet> burst_receiver::push(const std::vector<const gr_complex*>& antennas,
                                         size_t count,
                                         bool wait)
{
    if (antennas.size() != d_impl->search.antennas()) {
        refuse("the number of antennas in samples is ",
               antennas.size(),
               "; this receiver takes ",
               d_impl->search.antennas());
    }
    d_impl->caller_waits = wait;
    d_impl->search.push({ antennas.begin(), antennas.end() }, count);
    if (wait) {
        d_impl->recovery.collect_all();
    }
    return poll(0);
}

std::vector<packet> burst_receiver::flush()
{
    d_impl->caller_waits = true;
    d_impl->search.finish();
    d_impl->last_header = {};
    d_impl->recovery.drain();
    d_impl->forget_times();
    return d_impl->take_packets();
}

size_t burst_receiver::pending() const { return d_impl->recovery.pending(); }

std::vector<packet> burst_receiver::poll(double timeout_s)
{
    d_impl->recovery.collect(in_range("timeout_s", timeout_s, 0.0, 1e9));
    return d_impl->take_packets();
}

std::vector<packet> burst_receiver::drain()
{
    d_impl->recovery.drain();
    return d_impl->take_packets();
}

void burst_receiver::mark_gap()
{
    d_impl->search.mark_gap();
    d_impl->last_header = {};
}

void burst_receiver::retune(std::optional<double> iq_rate,
                            std::optional<double> iq_offset)
{
    d_impl->search.retune(iq_rate, iq_offset);
    d_impl->last_header = {};
    d_impl->forget_times();
}

void burst_receiver::set_burst_handler(std::function<void(const received_burst&)> handler,
                                       bool with_symbols)
{
    d_impl->keeps_symbols = handler && with_symbols;
    d_impl->handler = std::move(handler);
}

void burst_receiver::set_record_handler(std::function<void(const burst_record&)> handler)
{
    impl& self = *d_impl;
    self.records.reset();
    if (handler) {
        self.records.emplace(self.settings.channels,
                             [&self, own = std::move(handler)](
                                 const burst_record& record) { self.call(own, record); });
    }
}

receiver_statistics burst_receiver::statistics() const
{
    const impl& self = *d_impl;
    receiver_statistics result{ self.search.statistics(),
                                self.recovery.statistics(),
                                self.last_burst,
                                self.troubles,
                                self.air };
    result.slips = self.timing.slips();
    // Bursts say more about another signal than the search does, as long as they come.
    const double quiet_samples = quiet_s * self.modem.sample_rate;
    if (!self.heard_at ||
        static_cast<double>(result.samples - *self.heard_at) > quiet_samples) {
        if (const std::optional<spectral_peak> peak = self.search.interferer()) {
            result.troubles.interference = interference_of(self.modem, *peak);
        }
    }
    return result;
}

std::vector<packet> receive(const modem_config& modem,
                            const std::vector<gr_complex>& samples,
                            const receiver_config& config)
{
    return receive_all(modem, { samples.data() }, samples.size(), config);
}

std::vector<packet> receive(const modem_config& modem,
                            const std::vector<std::vector<gr_complex>>& antennas,
                            const receiver_config& config)
{
    return receive_all(modem,
                       streams_of(antennas),
                       antennas.empty() ? 0 : antennas.front().size(),
                       config);
}

} // namespace gr::otfs
