# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts the faults that a stream got over into words."""

from collections.abc import Mapping

WORDS = {
    "gaps": ("overflow", "samples were lost on their way from the radio; use a lower rate, or "
                         "free the USB or network link and the processor"),
    "slips": ("slip", "bursts came too early, so the radio lost samples without saying so; use a "
                      "lower rate, or free the USB link"),
    "underflows": ("underflow", "the radio ran out of samples inside a burst; use a lower rate, "
                                "or free the processor"),
    "late_bursts": ("late burst", "the radio dropped what reached it after its time"),
    "stream_errors": ("stream error", "the driver reported samples as damaged or lost"),
    "unread_packets": ("unread packet", "dropped, since they came faster than they were taken"),
    "unread_records": ("unread record", "dropped, since they came faster than they were taken or "
                                        "written; use a faster disk"),
    "unrecorded_samples": ("unrecorded sample", "the disk fell behind, and the recording has zeros "
                                                "in their place; use a faster disk, or cs16"),
    "unannotated_bursts": ("unannotated burst", "the recording's metadata had reached its limit"),
}


def faults_of(messages: Mapping[str, int], log: Mapping[str, int], is_uhd: bool) -> dict[str, int]:
    """A sink's. UHD reports each twice, in a message and in its log. SoapySDR has only the log."""
    return {key: (messages if is_uhd else log).get(key, 0)
            for key in ("underflows", "late_bursts", "stream_errors")}


def duplex_faults(messages: Mapping[str, int], log: Mapping[str, int],
                  is_uhd: bool) -> dict[str, int]:
    faults = faults_of(messages, log, is_uhd)
    return {**faults, "stream_errors": max(faults["stream_errors"], log["stream_errors"])}


def troubles_in(statistics: Mapping[str, int]) -> list[str]:
    return [f"{count} {noun}{'s' if count > 1 else ''}: {meaning}"
            for key, (noun, meaning) in WORDS.items() if (count := statistics.get(key, 0))]


def duplex_troubles(heard: Mapping[str, int], messages: Mapping[str, int], log: Mapping[str, int],
                    is_uhd: bool) -> list[str]:
    """`heard` is the receiver's statistics."""
    faults = duplex_faults(messages, log, is_uhd)
    # A SoapySDR stream has no bursts, so it runs dry in every pause.
    return troubles_in({**heard, **faults, "underflows": faults["underflows"] * is_uhd})
