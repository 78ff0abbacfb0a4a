# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs rx on an IQ file or a pipe."""

import argparse
import contextlib
import dataclasses
import math
import os
from typing import Any, Optional

import numpy as np

from .. import io
from ..io import _sigmf_meta
from ..io._readings import reading, trial_receiver, wanted_records
from ..io._recorder import recorder
from ..io._survey import spectrogram
from . import antenna_check, file_checks, file_options, rate_options, rx_measure, rx_report
from .rx_listen import POLL_SECONDS, listen
from .rx_measure import measurement, other_frames

PIPE_DRAIN_SECONDS = 1  # so that the writer can finish before the pipe closes


class playback:
    """Feeds a recording to the receiver, and to all else that wants its samples."""

    def __init__(self, arguments: argparse.Namespace, recording: io.reader,
                 readings: list[reading], frames: Optional[other_frames]) -> None:
        self._arguments, self._recording, self._frames = arguments, recording, frames
        self.measured = measurement(arguments) if rx_measure.is_measuring(arguments) else None
        wanted = wanted_records(arguments.test_pattern, arguments.channels is not None,
                                frames.air if frames else None)
        self.receiver = trial_receiver(readings, arguments.threads, arguments.plot is not None,
                                       wanted if self.measured else None)
        self.heard = spectrogram()
        self._rate = readings[0].iq_rate
        self._left = round(arguments.seconds * self._rate) if arguments.seconds else math.inf
        self._unix_start = _sigmf_meta.unix_time_of(recording.metadata.sigmf)
        self._recorder: Optional[recorder] = None

    def begin(self) -> None:
        stated = self._recording.metadata
        if self.measured:
            centre = stated.frequency_hz
            self.measured.begin(centre and centre + (stated.iq_offset or 0))
        if self.measured and self._arguments.record is not None:
            self._recorder = recorder(self._arguments.record,
                                      dataclasses.replace(stated, sample_rate=self._rate),
                                      self._recording.antennas, None)
            self.measured.callback(self._recorder.close)

    def poll(self) -> Optional[list[Any]]:
        samples = self._recording.read(POLL_SECONDS) if self._left > 0 else None
        if samples is None:
            return None
        samples = samples[..., :min(self._left, samples.shape[-1])]
        self._left -= samples.shape[-1]
        if self._arguments.plot is not None:
            self.heard.add(np.atleast_2d(samples)[0])
        if self._recorder:
            self._recorder.write(samples)
        # Waiting would idle the other threads, so it is left for when a pipe is idle.
        return self._measure(self.receiver.push(samples, wait=samples.size == 0))

    def flush(self) -> list[Any]:
        return self._measure(self.receiver.flush())

    def _measure(self, packets: list[Any]) -> list[Any]:
        if not self.measured:
            return packets
        if self._recording.length is not None:  # a pipe cannot be read again
            seen = self.receiver.statistics()
            rx_measure.follow_frames(seen, seen["sample_rate"], self._frames)
        records = self.receiver.take_records()
        for record in records:
            if self._unix_start is not None:
                record["unix_time_s"] = self._unix_start + record["time_s"]
            if self._recorder:
                self._recorder.annotate(record)
        self.measured.take(records)
        return packets


def check(arguments: argparse.Namespace, recording: io.reader) -> None:
    if arguments.antennas not in (None, recording.antennas):
        raise ValueError(f"--antennas is {arguments.antennas}, and --input has "
                         f"{recording.antennas}; give a file for each antenna, or SigMF with a "
                         "channel for each")
    file_checks.check_output(arguments.output, recording.files)
    if arguments.plot is not None:
        file_checks.check_picture(arguments.plot, recording.files, arguments.output)
    rx_measure.check(arguments, recording.files)


def from_recording(arguments: argparse.Namespace, recording: io.reader,
                   frames: Optional[other_frames]) -> None:
    check(arguments, recording)
    readings = rate_options.readings_of(arguments, recording.metadata)
    usable = [how for how in readings if rate_options.fits(how)
              and (frames is None or how.modem.sample_rate == frames.air.sample_rate)]
    played = playback(arguments, recording, usable, frames)
    receiver, measured = played.receiver, played.measured
    with io.file_assembler(arguments.output) as file, measured or contextlib.nullcontext():
        played.begin()
        ending: Optional[BaseException] = None
        try:
            listen(played.poll, receiver.statistics, file, measured,
                   lambda: arguments.timeout or math.inf,
                   PIPE_DRAIN_SECONDS if recording.length is None else 0)
        except (KeyboardInterrupt, ValueError) as error:  # the latter for a damaged recording
            ending = error
        if (measured or not file.is_complete) and (
                not ending or file_checks.is_file(arguments.output)):
            for packet in played.flush():
                file.take(packet.data)
    best = receiver.best
    outcome = rx_report.outcome(best.reading.modem, receiver.statistics(), file, ending, measured,
                                has_searched=best.reading.iq_offset is None)
    outcome.explain_recording(recording, readings, best.reading,
                              bool(arguments.iq_rate or recording.metadata.sample_rate))
    if recording.antennas > 1 and recording.length and not ending and outcome.suspects_antennas:
        with file_options.reader_of(arguments) as again:
            outcome.explain_antennas(antenna_check.start_advice(again, best.reading))
    outcome.tell(arguments.json)
    if arguments.plot is not None:
        from ..io._picture import draw  # Matplotlib is slow to import

        name = os.path.basename(arguments.input[0])
        draw(arguments.plot, f"{name}: {outcome.summary()}", played.heard,
             best.bursts, best.reading,
             outcome.offset_hz if outcome.has_bursts else best.reading.iq_offset)
    outcome.fail_if_incomplete()
