// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/packet_source_impl.h"

#include "blocks/burst_buffer.h"
#include "blocks/dictionary.h"
#include "blocks/pdu.h"
#include "blocks/ports.h"
#include "blocks/radio_tags.h"
#include "dsp/checks.h"
#include "modem/acquire/front_end.h"
#include "modem/format/burst_plan.h"

namespace gr::otfs {
namespace {

//! What a PDU's metadata asks of the burst that it starts.
struct burst_request {
    burst_framer::tag_list tags;
    std::optional<int> qam;
    std::optional<std::string> code_rate;
    std::optional<double> max_delay_s;
    std::optional<double> max_doppler_hz;

    transmitter_config applied_to(transmitter_config config) const
    {
        config.qam = qam.value_or(config.qam);
        config.code_rate = code_rate.value_or(config.code_rate);
        config.max_delay_s = max_delay_s ? max_delay_s : config.max_delay_s;
        config.max_doppler_hz = max_doppler_hz ? max_doppler_hz : config.max_doppler_hz;
        return config;
    }
};

// Longer than unlock() takes, or than a start() that another thread is about to call.
constexpr std::chrono::seconds standstill(1);
// Keeps bursts full while send() is between two calls. More would only add latency.
constexpr size_t paced_frames = 4;

size_t frame_bytes_of(const modem_config& modem, const transmitter_config& config)
{
    return burst_plan(modem, config).frame_bytes();
}

std::optional<double> number_in(const pmt::pmt_t& metadata, const char* key)
{
    const pmt::pmt_t value = entry(metadata, key);
    if (pmt::is_null(value)) {
        return {};
    }
    if (!pmt::is_real(value) && !pmt::is_integer(value) && !pmt::is_uint64(value)) {
        refuse("its ", key, " is not a number");
    }
    return pmt::is_uint64(value) ? static_cast<double>(pmt::to_uint64(value))
                                 : pmt::to_double(value);
}

//! A burst_request, or nothing.
std::any request_of(const modem_config& modem,
                    const transmitter_config& config,
                    const pmt::pmt_t& metadata)
{
    burst_request request;
    auto& [tags, qam, code_rate, delay_s, doppler_hz] = request;
    if (const pmt::pmt_t value = entry(metadata, "tx_time"); !pmt::is_null(value)) {
        const std::optional<radio_time> time = radio_time::of(value);
        if (!time) {
            refuse(
                "its tx_time is not a tuple or a pair of whole seconds and a fraction");
        }
        tags.emplace_back(pmt::intern("tx_time"), time->to_pmt());
    }
    if (const std::optional<double> hz = number_in(metadata, "tx_freq")) {
        tags.emplace_back(pmt::intern("tx_freq"),
                          pmt::from_double(in_range("its tx_freq", *hz, 0.0, 1e12)));
    }
    if (const pmt::pmt_t value = entry(metadata, "tx_qam"); !pmt::is_null(value)) {
        qam = choose<int>("its tx_qam",
                          pmt::write_string(value),
                          { { "4", 4 }, { "16", 16 }, { "64", 64 }, { "256", 256 } });
    }
    if (const pmt::pmt_t value = entry(metadata, "tx_code_rate"); !pmt::is_null(value)) {
        code_rate = pmt::write_string(value);
        packet_mode(modem, 4, *code_rate, "its tx_code_rate");
    }
    delay_s = number_in(metadata, "tx_max_delay_s");
    doppler_hz = number_in(metadata, "tx_max_doppler_hz");
    if (delay_s || doppler_hz) {
        frame_bytes_of(modem, request.applied_to(config)); // refuses bad ones
    }
    return tags.empty() && !qam && !code_rate && !delay_s && !doppler_hz ? std::any()
                                                                         : request;
}

} // namespace

packet_source_impl::packet_source_impl(const modem_config& modem,
                                       const transmitter_config& config)
    : d_modem(modem)
{
    change([&](transmitter_config& own) { own = config; });
    // Set directly, since set_min_output_buffer() prints a line.
    d_min_output_buffer.assign(1, burst_buffer_samples(modem, config));
    message_port_register_in(d_port);
    set_msg_handler(d_port, [this](const pmt::pmt_t& pdu) { take_pdu(pdu); });
    // The stock handler lets the scheduler end the block with packets still queued.
    set_msg_handler(d_done_port, [this](const pmt::pmt_t&) { finish(); });
}

// On the sender's thread. The scheduler's own queue has no bound, and while PDUs keep
// coming it would empty that queue and never call general_work().
void packet_source_impl::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (pmt::eq(port, d_port)) {
        take_pdu(message);
    } else if (pmt::eq(port, d_done_port)) {
        const std::lock_guard lock(d_mutex);
        // A sender that ends after this block has stopped says nothing of the next run.
        if (d_running && d_state == stream_state::open) {
            d_state = stream_state::finishing;
            wake();
        }
    } else {
        gr::block::post(port, message);
    }
}

void packet_source_impl::take_pdu(const pmt::pmt_t& pdu)
{
    try {
        std::vector<uint8_t> bytes = pdu_bytes(pdu);
        require_packet_size(bytes.size());
        std::unique_lock lock(d_mutex);
        std::any request = request_of(d_modem, d_config, pmt::car(pdu));
        if (is_full(bytes.size())) {
            lock.unlock();
            d_dropped.report(*d_logger,
                             "dropped a message: the queue is full; PDUs come faster "
                             "than the link carries them");
            return;
        }
        d_queue.add(std::move(bytes), std::move(request));
        wake();
    } catch (const std::exception& fault) {
        d_dropped.report(*d_logger, text("dropped a message: ", fault.what()));
    }
}

bool packet_source_impl::is_full(size_t bytes) const
{
    return d_queue.bytes() + bytes > max_queued_bytes ||
           d_queue.packets() >= max_queued_packets;
}

bool packet_source_impl::send(const std::vector<uint8_t>& packet, double timeout_s)
{
    require_packet_size(packet.size());
    const clock::time_point deadline =
        clock::now() +
        std::chrono::duration_cast<clock::duration>(
            std::chrono::duration<double>(in_range("timeout_s", timeout_s, 0.0, 1e9)));
    std::unique_lock lock(d_mutex);
    while (d_state == stream_state::open &&
           (is_full(packet.size()) ||
            (d_has_started && d_queue.bytes() >= paced_frames * d_frame_bytes))) {
        const clock::time_point limit =
            d_running ? deadline : std::min(deadline, d_last_progress + standstill);
        if (clock::now() >= limit) {
            return false;
        }
        d_room.wait_until(lock, limit);
    }
    if (d_state != stream_state::open) {
        throw std::runtime_error(
            "send() came after finish(); start the flowgraph again first");
    }
    d_queue.add(packet);
    d_last_progress = clock::now();
    wake();
    return true;
}

void packet_source_impl::send_pattern(std::optional<uint64_t> bursts)
{
    const std::lock_guard lock(d_mutex);
    d_pattern_bursts = bursts;
    wake();
}

bool packet_source_impl::owes_pattern() const
{
    return d_pattern_bursts ? *d_pattern_bursts > 0 : d_state == stream_state::open;
}

void packet_source_impl::finish()
{
    const std::lock_guard lock(d_mutex);
    // On a stopped flowgraph, it ends the next run.
    d_state_is_of_last_run = false;
    if (d_state == stream_state::open || !d_running) {
        d_state = stream_state::finishing;
        wake();
    }
}

void packet_source_impl::set_qam(int qam)
{
    change([&](transmitter_config& config) { config.qam = qam; });
}

void packet_source_impl::set_code_rate(const std::string& code_rate)
{
    change([&](transmitter_config& config) { config.code_rate = code_rate; });
}

void packet_source_impl::change(const std::function<void(transmitter_config&)>& edit)
{
    const std::lock_guard lock(d_mutex);
    transmitter_config config = d_config;
    edit(config);
    checked_tuning(d_modem, config.iq_rate, config.iq_offset);
    d_frame_bytes = frame_bytes_of(d_modem, config);
    d_config = config;
}

//! A source that returned nothing sleeps until a message comes.
void packet_source_impl::wake()
{
    d_room.notify_all();
    if (d_running) {
        d_running->d_tpb.notify_msg();
    }
}

bool packet_source_impl::start()
{
    forget_buffer_sizes(d_max_output_buffer, d_min_output_buffer);
    const std::lock_guard lock(d_mutex);
    const bool is_new_run = d_run.is_new(*this);
    if (!resume(is_new_run)) {
        d_burst.renew();
    }
    if (is_new_run && d_state_is_of_last_run) {
        d_state = stream_state::open;
    }
    d_state_is_of_last_run = false;
    d_has_started = true;
    d_running = detail();
    return true;
}

bool packet_source_impl::stop()
{
    const std::lock_guard lock(d_mutex);
    d_state_is_of_last_run = d_state != stream_state::open;
    d_running.reset();
    d_last_progress = clock::now();
    d_room.notify_all();
    return true;
}

int packet_source_impl::general_work(int noutput_items,
                                     gr_vector_int& /*available*/,
                                     gr_vector_const_void_star& /*inputs*/,
                                     gr_vector_void_star& outputs)
{
    if (d_burst.is_empty() && !begin_burst()) {
        const std::lock_guard lock(d_mutex);
        return d_state == stream_state::ended ? WORK_DONE : 0;
    }
    // The last sample goes alone, so that the radio has the others while it may wait.
    if (d_burst.left() == 1) {
        end_burst(nitems_written(0));
    }
    const size_t count = std::clamp<size_t>(d_burst.left() - 1, 1, noutput_items);
    return d_burst.give(outputs[0], static_cast<int>(count));
}

bool packet_source_impl::next_follows(clock::time_point latest)
{
    std::unique_lock lock(d_mutex);
    d_room.wait_until(lock, latest, [this] {
        return !d_queue.is_empty() || owes_pattern() || d_state != stream_state::open;
    });
    const auto* request = std::any_cast<burst_request>(d_queue.next_note());
    return d_queue.is_empty() ? owes_pattern()
                              : request == nullptr || request->tags.empty();
}

//! Returns false if there is nothing to send.
bool packet_source_impl::begin_burst()
{
    const bool has_messages = !empty_p(d_port);
    std::unique_lock lock(d_mutex);
    const bool is_pattern = d_queue.is_empty();
    if (is_pattern && !owes_pattern()) {
        if (d_state == stream_state::finishing && !has_messages) {
            d_state = stream_state::ended;
        }
        return false;
    }
    transmitter_config config = d_config;
    d_frame.resize(d_frame_bytes);
    if (const auto* request = std::any_cast<burst_request>(d_queue.next_note())) {
        config = request->applied_to(config);
        d_frame.resize(frame_bytes_of(d_modem, config));
    }
    const size_t room = d_frame.size();
    const std::any note = is_pattern ? std::any() : d_queue.fill(d_frame);
    burst_plan::pad(d_modem, d_frame, room);
    if (is_pattern && d_pattern_bursts) {
        --*d_pattern_bursts;
    }
    const uint64_t packets = d_queue.sent_packets();
    lock.unlock();
    d_room.notify_all();

    std::vector<gr_complex>& burst = d_burst.overwrite();
    const auto number = static_cast<uint32_t>(d_sent_frames);
    make_burst(config,
               number,
               is_pattern ? d_pattern.frame(number, d_frame.size()) : d_frame,
               burst);
    // In this order, so that whoever sees a packet counted also sees its samples.
    d_sent_samples += burst.size();
    ++d_sent_frames;
    d_sent_packets = packets;
    const auto* request = std::any_cast<burst_request>(&note);
    open_burst(config, request ? request->tags : burst_framer::tag_list(), burst);
    return true;
}

void packet_source_impl::open_burst(const transmitter_config& /*config*/,
                                    const burst_framer::tag_list& requests,
                                    std::vector<gr_complex>& /*burst*/)
{
    for (const auto& [key, value] : requests) {
        add_item_tag(0, nitems_written(0), key, value, alias_pmt());
    }
}

} // namespace gr::otfs
