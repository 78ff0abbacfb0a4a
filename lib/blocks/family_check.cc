// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/family_check.h"

#include "blocks/tag_keys.h"
#include "dsp/checks.h"
#include "dsp/elementwise.h"

namespace gr::otfs {

bool begins_with_preamble(const std::vector<gr_complex>& symbols)
{
    constexpr size_t count = 128; // the shortest first part
    static const std::vector<gr_complex> preamble =
        burst_layout(modem_config()).preamble();
    if (symbols.size() < pulse_of(1).reach + count) {
        return false;
    }
    const gr_complex* const first = &symbols[pulse_of(1).reach];
    return 2 * std::norm(correlate(first, preamble.data(), count)) >
           count * energy(first, count);
}

family_check::family_check(const burst_layout& layout)
    : d_takes_frames(layout.ending > 0), d_patience(4 * layout.samples())
{
}

void family_check::note_tags(const std::vector<gr::tag_t>& tags)
{
    for (const gr::tag_t& tag : tags) {
        d_saw_frame_tags = d_saw_frame_tags ||
                           pmt::eq(tag.key, pmt::intern(tag_keys::channel)) ||
                           pmt::eq(tag.key, pmt::intern(tag_keys::frame));
    }
}

void family_check::check(const input_statistics& seen, bool has_ended, gr::logger& logger)
{
    if (d_has_warned) {
        return;
    }
    std::string message;
    if (d_takes_frames && !seen.foreign_profile.empty()) {
        message =
            text("it hears packets of '",
                 seen.foreign_profile,
                 "', and takes only bursts from a Frame Transmitter; use the Packet "
                 "Receiver for these");
    } else if (seen.foreign_profile == input_statistics::own_frames) {
        message =
            "it hears bursts from a Frame Transmitter, which hold no packets; use the "
            "Frame Receiver for these";
    } else if (seen.foreign_profile == input_statistics::format_2) {
        message =
            "it hears packets in air format 2, which only the Packet Receiver takes";
    } else if (d_saw_frame_tags && seen.bursts == 0 && std::isfinite(seen.level_dbfs) &&
               (has_ended || seen.samples > d_patience)) {
        message =
            "its input is plain frames, in which it finds no bursts; to send frames "
            "over the air, put them through a Frame Transmitter and a Frame Receiver";
    }
    if (!message.empty()) {
        d_has_warned = true;
        logger.warn("{}", message);
    }
}

} // namespace gr::otfs
