# SPDX-License-Identifier: GPL-3.0-or-later
"""Where otfs sense gets its scenes: a recording, a pair of recordings, or a radio."""

import abc
import argparse
import contextlib
import dataclasses
import math
import queue
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _flowgraph, io, radio, sense, sensor
from ..io._blocks import reader_block
from ..io._echo_pairs import echo_pairs
from . import channel, file_checks, file_options, modem_options, radio_options, tx
from .status import Failure, say

POLL_SECONDS = 0.05
DRAIN_SECONDS = 1  # for a file's last bursts to leave the radio and come back
MOST_REFERENCE_SAMPLES = 1 << 26
MOST_WAITING_SCENES = 64
SEARCH = ("max_range_m", "max_speed_mps", "false_alarm_rate")
OF_SENSOR = (*SEARCH, "bursts", "backoff_db", "threads")

Take = Callable[[dict[str, Any]], None]


class source(abc.ABC):
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments = arguments
        self.files: list[str] = []
        self.notes: list[str] = []
        self.advice = ""  # for when no scene came

    @abc.abstractmethod
    def run(self, take: Take, refresh: Callable[[], None]) -> None:
        """Calls `take` with each scene, and `refresh` now and then."""

    def options(self, names: tuple[str, ...]) -> dict[str, Any]:
        return {name: getattr(self.arguments, name) for name in names}

    def explain(self, seen: dict[str, Any]) -> None:
        """From a sensor block's statistics."""
        self.notes += [f"{seen[key]} {meaning}" for key, meaning in (
            ("failed_frames", "bursts did not decode, and gave no map"),
            ("dropped_frames", "bursts were skipped, since decoding fell behind"),
            ("dropped_scenes", "maps were skipped, since sensing fell behind"),
            ("failed_scenes", "maps failed, since their samples were damaged"),
            ("clipped_samples", "samples were at full scale, which raises the floor; lower a gain"),
        ) if seen.get(key)]
        if seen.get("air_format") == 2:
            self.advice = "the bursts are in air format 2; send format 1, or give --reference"
        elif seen["frames"] > seen["failed_frames"]:
            self.advice = (f"--bursts is {self.arguments.bursts}, and so many did not decode in a "
                           "row without a pause")
        elif seen.get("foreign_profile"):
            self.advice = f"the bursts are those of {seen['foreign_profile']!r}; check --profile"
        elif self.arguments.input is None and self.arguments.own_echoes:
            self.advice = "the radio did not decode its own leak; try another --tx-gain or --gain"
        else:
            self.advice = "no burst decoded; otfs rx says why. Other waveforms need --reference"


class recorded(source):
    def __init__(self, arguments: argparse.Namespace, recording: io.reader) -> None:
        super().__init__(arguments)
        self.recording, self.files = recording, list(recording.files)
        file_options.say_notes(recording)
        if recording.antennas > 1:
            raise ValueError(f"--input has {recording.antennas} channels; sensing takes one")
        stated = recording.metadata
        if not (arguments.frequency or stated.frequency_hz):
            raise ValueError("--frequency is missing, and the recording states none; speeds need "
                             "the carrier, such as --frequency 5.8G")

    def explain_format(self) -> None:
        if advice := file_checks.format_advice(self.recording.looks_like(),
                                               self.recording.metadata):
            self.notes.append(advice)


class decoded_recording(recorded):
    def run(self, take: Take, refresh: Callable[[], None]) -> None:
        arguments, stated = self.arguments, self.recording.metadata
        how = channel.reading_of(arguments, stated)[0]
        carrier_hz = arguments.frequency or (stated.frequency_hz or 0) + (how.iq_offset or 0)
        block = sensor(how.modem, carrier_hz, origin="leak" if arguments.own_echoes else
                       "direct_path", iq_rate=how.iq_rate, iq_offset=how.iq_offset,
                       **self.options(OF_SENSOR))
        scenes: queue.Queue[dict[str, Any]] = queue.Queue()
        room = threading.Semaphore(MOST_WAITING_SCENES)  # so that a slow output slows the input

        def keep(scene: dict[str, Any]) -> None:
            room.acquire(timeout=1)
            scenes.put(scene)

        block.set_scene_handler(keep)
        with _flowgraph.running(reader_block(self.recording), block) as graph:
            while graph.goes_on() or not scenes.empty():
                while not scenes.empty():
                    if (scene := scenes.get())["time_s"] >= (arguments.seconds or math.inf):
                        return
                    take(scene)
                    room.release()
                refresh()
        self.explain(block.statistics())
        self.explain_format()


class recorded_pair(recorded):
    def __init__(self, arguments: argparse.Namespace, recording: io.reader) -> None:
        super().__init__(arguments, recording)
        with file_options.naming_options("--format"), io.reader(arguments.reference) as sent:
            self.files += sent.files
            if sent.antennas > 1 or not 256 <= (sent.length or 0) <= MOST_REFERENCE_SAMPLES:
                raise ValueError(f"--reference has {sent.antennas} channels of {sent.length} "
                                 f"samples; it must be a file of one channel, with 256 to "
                                 f"{MOST_REFERENCE_SAMPLES}")
            self._reference = np.concatenate(list(sent))
        if not np.isfinite(self._reference).all():
            raise ValueError("--reference holds NaN or infinity; its samples must be finite")
        own, other = recording.metadata, sent.metadata
        if len({own.sample_rate, other.sample_rate} - {None}) > 1:
            raise ValueError(f"--reference is at {other.sample_rate:g} S/s and --input at "
                             f"{own.sample_rate:g}; they must have one rate")
        self._stated = own if own.sample_rate else other
        self.advice = ("the input does not hold the reference; both must be from one radio, at "
                       "one rate and centre")

    def run(self, take: Take, refresh: Callable[[], None]) -> None:
        arguments, stated = self.arguments, self._stated
        modem = modem_options.modem_of(arguments, stated.modem)
        rate = arguments.iq_rate or stated.sample_rate or modem.sample_rate
        centre_hz = (arguments.frequency - (arguments.iq_offset or stated.iq_offset or 0)
                     if arguments.frequency else self.recording.metadata.frequency_hz or 0)
        if stated.modem or arguments.profile or not (arguments.iq_rate or stated.sample_rate):
            burst = round(modem.burst_samples * rate / modem.sample_rate)
        else:
            burst = 1 << 17
        if not 1 <= arguments.bursts <= (1 << 23) // burst:
            raise ValueError(f"bursts is {arguments.bursts}; it must be from 1 to "
                             f"{(1 << 23) // burst}")
        if not (arguments.iq_rate or stated.sample_rate or arguments.profile):
            say(f"The samples are taken to be at {rate / 1e6:g} MS/s; --iq-rate gives another rate")
        pairs = echo_pairs(self._reference, arguments.bursts * burst)
        for start, sent, heard in pairs.of(self.recording):
            if start / rate >= (arguments.seconds or math.inf):
                break
            scene = sense(sent, heard, rate, centre_hz, origin="leak", **self.options(SEARCH))
            take({"time_s": start / rate,
                  **{key: getattr(scene, key) for key in ("power_db", "ranges_m", "speeds_mps")},
                  "targets": [{key: getattr(each, key) for key in
                               ("range_m", "speed_mps", "snr_db", "level_db")}
                              for each in scene.targets]})
            refresh()
        if pairs.damaged:
            self.notes.append(f"{pairs.damaged} maps were left out, since samples were lost there")
        self.explain_format()


class live(source):
    def __init__(self, arguments: argparse.Namespace, settings: radio.settings) -> None:
        super().__init__(arguments)
        self._settings = settings
        self.files = [] if arguments.send is None else [arguments.send]
        self._ends_at, self._fault = math.inf, list[Exception]()

    def _send(self, sensing: radio.sensor, packets: io.file_packets) -> None:
        try:
            for count, packet in enumerate(filter(None, packets), 1):
                sensing.send(packet)
            while sensing.statistics()["sent_packets"] < count:
                time.sleep(POLL_SECONDS)
        except (OSError, ValueError, radio.error) as fault:
            self._fault.append(fault)
        self._ends_at = time.monotonic() + DRAIN_SECONDS

    def run(self, take: Take, refresh: Callable[[], None]) -> None:
        arguments, modem = self.arguments, modem_options.modem_of(self.arguments)
        qam, code_rate = arguments.qam or 4, arguments.code_rate or "1/2"
        transmit = dataclasses.replace(self._settings, gain=arguments.tx_gain,
                                       antenna=arguments.tx_antenna)
        packets = None if arguments.send is None else tx.packets_of(
            argparse.Namespace(input=arguments.send, repeat=1, qam=qam, code_rate=code_rate), modem)
        try:
            sensing = radio.sensor(modem, self._settings,
                                   transmit if arguments.own_echoes else None, qam, code_rate,
                                   **self.options(OF_SENSOR))
        except ValueError as error:  # the options to receive with have no prefix here
            raise ValueError(str(error).removeprefix("rx_")) from None
        try:
            with contextlib.suppress(KeyboardInterrupt), sensing:
                say(sensing.description)
                if packets:
                    threading.Thread(target=self._send, args=(sensing, packets),
                                     daemon=True).start()
                elif arguments.own_echoes:
                    sensing.send_pattern()
                seconds = arguments.seconds or math.inf
                while ((seen := sensing.statistics())["samples"] < seconds * seen["iq_rate"]
                       and time.monotonic() < self._ends_at):
                    for scene in sensing.poll(POLL_SECONDS):
                        take(scene)
                    refresh()
            for scene in sensing.poll(0):
                take(scene)
        finally:
            self.explain(sensing.statistics())
            self.notes += sensing.troubles()
        if self._fault:
            raise self._fault[0]
        if packets and self._ends_at == math.inf:
            raise Failure(f"it ended before all of {arguments.send!r} was sent")


def source_of(arguments: argparse.Namespace, stack: contextlib.ExitStack) -> source:
    if settings := radio_options.settings_of(arguments):
        return live(arguments, settings)
    recording = stack.enter_context(file_options.reader_of(arguments))
    return (decoded_recording if arguments.reference is None else recorded_pair)(arguments,
                                                                                 recording)
