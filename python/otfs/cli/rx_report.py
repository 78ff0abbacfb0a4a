# SPDX-License-Identifier: GPL-3.0-or-later
"""What otfs rx tells: its progress, where the signal was, and what is missing and why."""

import json
from collections.abc import Sequence
from typing import Any, Optional

from .. import io, modem_config, radio
from .._troubles import antenna_snrs_text, troubles_of
from ..io._readings import reading
from . import diagnosis, file_checks, rate_options
from ..radio._troubles import troubles_in
from .rx_measure import measurement
from .status import Failure, say
from .values import with_prefix

MOST_GAPS_SHOWN = 20
USELESS_ANTENNA_DB = 6  # below the best one


def progress(seen: dict[str, Any], file: io.file_assembler,
             measured: Optional[measurement] = None) -> str:
    troubles = (f"; {each.topic}: {each.text}" for each in troubles_of(seen.get))
    counts = measured.text() if measured else counts_text(seen, file)
    return (f"{counts}, level {seen['recent_level_dbfs']:.0f} dBFS{last_burst_text(seen)}"
            + "".join(troubles))


def counts_text(seen: dict[str, Any], file: io.file_assembler) -> str:
    lost = seen["failed_frames"] + seen["dropped_frames"] + seen["cut_bursts"]
    size = "" if file.size is None else f" of {file.size}"
    return f"{file.received}{size} bytes, {seen['frames']} frames, {lost} lost"


def last_burst_text(seen: dict[str, Any]) -> str:
    if "snr_db" not in seen:
        return ""
    each = seen.get("antenna_snr_db")
    return (f", SNR {seen['snr_db']:.1f} dB"
            + (f" (antennas: {antenna_snrs_text(each)})" if each else "")
            + f", offset {seen['carrier_offset_hz']:+.0f} Hz")


def totals(seen: dict[str, Any], file: io.file_assembler) -> str:
    return counts_text(seen, file) + last_burst_text(seen)


def gaps_text(gaps: list[tuple[int, Optional[int]]]) -> str:
    words = [f"{first} to the end" if last is None else f"{first}-{last}" for first, last in gaps]
    if len(words) > MOST_GAPS_SHOWN:
        words[MOST_GAPS_SHOWN - 1: -1] = [f"{len(words) - MOST_GAPS_SHOWN} more (--json lists all)"]
    return "missing bytes " + ", ".join(words)


class outcome:
    """`ending` is what stopped the run early: Ctrl-C, a failed radio or a damaged recording."""

    def __init__(self, modem: modem_config, seen: dict[str, Any], file: io.file_assembler,
                 ending: Optional[BaseException], measured: Optional[measurement],
                 has_searched: bool = False) -> None:
        self._seen, self._file, self._ending, self._measured = seen, file, ending, measured
        self._is_measurement = bool(measured and measured.has_succeeded and not file.has_begun)
        self._is_done = file.is_complete or self._is_measurement
        self._finding, self._problem = (("gaps", gaps_text(file.missing())) if file.has_begun else
                                        diagnosis.finding(seen, modem, has_searched))
        self.has_bursts = seen["bursts"] > 0
        self.offset_hz: float = seen.get("iq_offset", 0)
        self.notes = measured.notes(seen) if measured else []
        if self.has_bursts and seen.get("mirrored"):
            self.notes.append("The spectrum is mirrored: I and Q are swapped")

    def explain_recording(self, recording: io.reader, readings: Sequence[reading],
                          best: reading, is_rate_known: bool) -> None:
        advice = file_checks.format_advice(recording.looks_like(), recording.metadata)
        if advice and not self._is_done:
            self._problem = f"{advice} ({self._problem.partition(';')[0]})"
        elif not self._seen["packets"] and not rate_options.fits(readings[0]):
            self._problem += (f". The recording's {with_prefix(readings[0].iq_rate, 'S/s')} cannot "
                              f"hold this profile: {rate_options.shortfall(readings[0])}")
        elif not (is_rate_known or self._seen["foreign_profile"]) and self._finding in (
                "no_preamble", "other_profile", "undecoded"):
            self._problem += (". The input states no rate, so it was read at the link's own, "
                              f"{with_prefix(best.iq_rate, 'S/s')}; give any other as --iq-rate")
        if not self.has_bursts:
            return
        if best is not readings[0] and not best.is_resampled:
            self.notes.append(f"The link runs at {with_prefix(best.iq_rate, 'S/s')}, as fast as "
                              "the samples")
        self.notes += troubles_in({"slips": self._seen["slips"]})
        if best.iq_offset is None and self.offset_hz:
            self.notes.append(self._place(recording.metadata.frequency_hz))

    @property
    def suspects_antennas(self) -> bool:
        """Whether data is missing, or one of several antennas added next to nothing."""
        snrs_db = self._seen.get("antenna_snr_db", [0])
        return not self._is_done or min(snrs_db) < max(snrs_db) - USELESS_ANTENNA_DB

    def explain_antennas(self, advice: Optional[str]) -> None:
        if advice and self._is_done:
            self.notes.append(f"Warning: {advice}")
        elif advice:
            self._problem = f"{advice} ({self._problem.partition(';')[0]})"

    def _place(self, centre_hz: Optional[float]) -> str:
        side = "above" if self.offset_hz > 0 else "below"
        carrier = f", at {with_prefix(centre_hz + self.offset_hz, digits=7)}" if centre_hz else ""
        if centre_hz and self._seen["mirrored"]:  # which moves the signal to the other side too
            carrier += (f" (or {with_prefix(centre_hz - self.offset_hz, digits=7)}, if it was the "
                        "recorder that swapped I and Q)")
        return (f"Found the signal {with_prefix(abs(self.offset_hz), digits=4)} {side} the "
                f"centre{carrier}")

    def summary(self) -> str:
        if self._measured and self._is_measurement:
            return f"measured {self._measured.text()}"
        return (f"received {totals(self._seen, self._file)}" if self._file.has_begun else
                f"received nothing: {self._problem}")

    def tell(self, as_json: bool) -> None:
        file = self._file
        if as_json:
            measured = {"measured": self._measured.totals()} if self._measured else {}
            print(json.dumps({"format_version": 1, "complete": file.is_complete,
                              "finding": self._name(), "bytes": file.received, "size": file.size,
                              "missing": file.missing(), "other_packets": file.other_packets,
                              **self._seen, **measured}, indent=2), flush=True)
        for note in self.notes:
            say(note)
        for each in troubles_of(self._seen.get):
            say(f"{each.topic}: {each.text}. If it costs data: {each.cure}")
        if self._measured and self._measured.heard:
            say(f"Measured {self._measured.text()}")
        if file.has_begun:
            say(f"Received {totals(self._seen, file)}")
            if file.other_packets:
                say(f"Ignored {file.other_packets} packets of another file")

    def _name(self) -> str:
        if isinstance(self._ending, radio.error):
            return "radio_failed"
        if self._is_measurement:
            return "measured"
        return "complete" if self._is_done else self._finding

    def fail_if_incomplete(self) -> None:
        """A fault of the input is a failure even if the file is whole."""
        has_begun, is_complete = self._file.has_begun, self._is_done
        if isinstance(self._ending, Exception):
            gaps = f"; {self._problem}" if has_begun and not is_complete else ""
            raise Failure(f"{self._ending}{gaps}")
        if not is_complete:
            problem = self._problem if has_begun else self.summary()
            raise Failure(f"interrupted; {problem}" if self._ending else problem)
