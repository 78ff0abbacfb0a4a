# SPDX-License-Identifier: GPL-3.0-or-later
"""Says why a receiver delivered nothing."""

from typing import Any

from .. import modem_config

SILENCE_DBFS = -90
NOTABLE_FRACTION = 0.01  # of the samples, that must be clipped or bad to explain a failure
MAX_CLIPPED_DBFS = 6  # a converter clips at 3 dBFS, so a stronger input is only scaled differently


def finding(seen: dict[str, Any], modem: modem_config, has_searched: bool) -> tuple[str, str]:
    """A name for scripts and a sentence for people, from the receiver's statistics.

    `has_searched` is whether it listened across the whole band, and not at one frequency.
    """
    samples = seen["samples"]
    level = f"{seen['level_dbfs']:.0f} dBFS"
    if seen["packets"]:
        return "other_packets", f"{seen['packets']} packets arrived, but none is from otfs tx"
    if seen["frames"] > 2 * seen["failed_frames"] + 2:
        return "no_packets", (f"{seen['frames'] - seen['failed_frames']} bursts decoded, but hold "
                              "no whole packet; for the test pattern, give --test-pattern")
    if samples == 0:
        return "empty", "the input is empty: it holds no samples"
    if seen["foreign_profile"] == "own frames":
        return "own_frames", ("the bursts are from a Frame Transmitter, and hold no packets; "
                              "read them with otfs.receive_frames or the Frame Receiver, or "
                              "measure them with --log")
    if seen["foreign_profile"]:
        return "other_profile", (f"the signal has another profile; give --profile "
                                 f"{seen['foreign_profile']}")
    if seen["bad_samples"] > NOTABLE_FRACTION * samples:
        return "bad_samples", (f"{seen['bad_samples']} of {samples} samples are NaN or huge; "
                               "check that --format is that of the input")
    if (seen["clipped_samples"] > NOTABLE_FRACTION * samples
            and seen["level_dbfs"] < MAX_CLIPPED_DBFS):
        return "clipping", (f"clipping: {seen['clipped_samples'] / samples:.0%} of the samples are "
                            "at full scale or above; lower the gain or add an attenuator. If no "
                            "radio clipped them, noise or another signal may be drowning ours")
    if seen["bursts"] or seen["cut_bursts"]:
        snr = f" at an SNR of {seen['snr_db']:.1f} dB" if "snr_db" in seen else ""
        return "undecoded", (f"found {seen['bursts'] + seen['cut_bursts']} bursts{snr}, but none "
                             "decoded; they were cut off, need more SNR or a lower --qam or "
                             "--code-rate, or met more Doppler or delay than they were sent for")
    if seen["foreign_bursts"]:
        return "other_profile", (f"{seen['foreign_bursts']} preambles are of another profile, or "
                                 f"over {modem.max_carrier_offset_hz / 1e3:.3g} kHz off; check the "
                                 "frequency, --profile, --delay-bins, --doppler-bins, --null-rows "
                                 "and --samples-per-symbol")
    if seen["level_dbfs"] < SILENCE_DBFS:
        return "silence", (f"silence: {samples} samples below {SILENCE_DBFS} dBFS; check the "
                           "antenna, the gain and that the transmitter runs")
    within = ("the band that was recorded" if has_searched else
              f"{modem.max_carrier_offset_hz / 1e3:.3g} kHz")
    return "no_preamble", (f"energy at {level} but no preamble in {samples} samples; check the "
                           f"frequency (within {within}), the profile, the sample rate and the "
                           "format")
