# SPDX-License-Identifier: GPL-3.0-or-later
"""Put an IQ file through fading, offsets, noise, other signals and the faults of radios."""

import argparse
import contextlib
import dataclasses
import math
import os
from collections.abc import Callable, Sequence
from typing import Optional

from .. import _flowgraph, channel_config, io, radio_channel_cc
from ..io import _sigmf_meta
from ..io._blocks import is_cf32_pipe, pipe_block, reader_block, writer_block
from ..io._identify import EVIDENCE_BYTES, resemblance_of_head
from ..io._readings import DECIDING_PACKETS, reading, trial_receiver
from . import (channel_options, fault_options, file_checks, file_options, modem_options,
               rate_options, values)
from .status import DONE, say, warn
from .values import with_prefix

MOST_PROBED_SAMPLES = 1 << 26
LIGHT_KMH = 299_792_458 * 3.6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input and output")
    group.add_argument("--input", required=True, metavar="IQFILE", help=file_options.RECORDING_HELP)
    group.add_argument("--output", required=True, nargs="+", metavar="IQFILE",
                       action=file_options.file_for_each_antenna,
                       help="the result, at the input's rate and centre; give one file for each "
                            "receive antenna")
    file_options.add_format(group, of="the input")
    file_options.add_format(group, "--output-format", "the output")
    file_options.add_variable(group)
    rate_options.add_arguments(group, "what a recording states, or else the link's own",
                               "what a recording states")
    modem_options.add_backoff(modem_options.add_arguments(parser))
    channel = channel_options.add_arguments(parser)
    channel.add_argument("--start-s", type=values.seconds, metavar="SECONDS",
                         help="how far into hst, hst_sfn, leo600 or a replay to begin (default 0)")
    channel.add_argument("--target", type=values.target, action="append", dest="targets",
                         metavar="RANGE,SPEED,DB",
                         help="an echo for otfs sense, in m, m/s and dB; repeat for more. The "
                              "default channel is then one path, which stands for the leak")
    channel_options.add_offsets(channel)
    channel.add_argument("--snr", type=values.decibels, default=math.inf, metavar="DB",
                         help="Es/N0 for the level that otfs tx writes (default: no noise)")
    channel.add_argument("--seed", type=values.seed, default=1, help="default 1")
    fault_options.add_arguments(parser, "other signals and cheap radios")


def reading_of(arguments: argparse.Namespace, stated: io.metadata) -> tuple[reading, bool]:
    """The link's rate sets the noise for an SNR, so a rate with two readings is settled first.

    Also returns whether it was settled.
    """
    readings = rate_options.readings_of(arguments, stated)
    usable = list(filter(rate_options.fits, readings))
    if len(readings) == 1:
        return usable[0], True
    receiver, probed = trial_receiver(usable), 0
    with file_options.reader_of(arguments) as recording:
        for samples in recording:
            receiver.push(samples)
            probed += len(samples)
            if receiver.best.successes() >= DECIDING_PACKETS or probed > MOST_PROBED_SAMPLES:
                break
    receiver.flush()
    if receiver.best.successes():
        return receiver.best.reading, True
    return min(usable, key=lambda how: (how.iq_rate != stated.sample_rate, how.is_resampled)), False


def carried_over(arguments: argparse.Namespace, stated: io.metadata, how: reading,
                 is_settled: bool) -> io.metadata:
    # A transmitter whose clock is fast fits the same signal into fewer samples.
    sigmf = _sigmf_meta.stretched(stated.sigmf, 1 / (1 + 1e-6 * arguments.clock_offset_ppm))
    names_link = is_settled or arguments.profile or stated.modem is not None
    return dataclasses.replace(stated, sample_rate=how.iq_rate, iq_offset=how.iq_offset,
                               modem=how.modem if names_link else None, sigmf=sigmf)


def applied(arguments: argparse.Namespace, fading: channel_config, how: reading,
            stated: io.metadata) -> str:
    bin_hz = how.iq_rate / how.modem.frame().samples
    doppler_hz = max((abs(path.doppler) * bin_hz for path in fading.paths),
                     default=fading.doppler_hz)
    text = f"Applied {fading.profile} with up to {doppler_hz:.0f} Hz of Doppler"
    if fading.measured:
        text = f"Replayed {fading.measured.duration_s:.3g} s of {arguments.replay} in a loop"
    elif fading.paths:
        text += f" (a bin is {bin_hz:.6g} Hz, and a sample of delay {1e9 / how.iq_rate:.4g} ns)"
    elif fading.profile != "awgn":
        speed_kmh = fading.doppler_hz / fading.carrier_hz * LIGHT_KMH
        over = " over the ground" * (fading.profile == "leo600")
        text += f" ({speed_kmh:.0f} km/h{over} at {with_prefix(fading.carrier_hz)})"
        carrier = (stated.frequency_hz or 0) + (how.iq_offset or 0)
        if (arguments.speed_kmh and arguments.carrier_hz is None and stated.frequency_hz
                and not math.isclose(carrier, fading.carrier_hz, rel_tol=0.01)):
            word = with_prefix(carrier).replace(" ", "")
            warn(f"--speed-kmh assumes a carrier of {with_prefix(fading.carrier_hz)}; for "
                 f"the recording's, give --carrier-hz {word}")
    if fading.targets:
        text += f", with targets for a carrier of {with_prefix(fading.carrier_hz)}"
    text += f", to a signal taken to be at {how.modem.sample_rate / 1e6:g} MS/s"
    return text + f" in samples at {how.iq_rate / 1e6:g} MS/s" * how.is_resampled


def run_to_the_end(chain: Sequence[object], looks_like: Callable[[], Optional[str]],
                   stated: io.metadata, has_enough: Callable[[], bool] = lambda: False) -> None:
    """A live pipe may never end, so its bytes are judged as soon as there are enough."""
    def judge() -> None:
        if advice := file_checks.format_advice(looks_like(), stated):
            warn(advice)

    is_judged = False
    try:
        with _flowgraph.running(*chain) as graph:
            while graph.goes_on():
                if not is_judged and has_enough():
                    is_judged = True
                    judge()
    finally:
        if not is_judged:
            judge()


def run(arguments: argparse.Namespace) -> int:
    is_live = (len(arguments.output) == 1 and is_cf32_pipe(arguments.input, arguments.format)
               and is_cf32_pipe(arguments.output[0], arguments.output_format))
    # Opened first, since a pipe shows its end only to those who were there before it.
    live_input = pipe_block(arguments.input, writes=False) if is_live else None
    recording = file_options.reader_of(arguments)  # left open for a block that may be stuck in it
    file_options.say_notes(recording)
    if recording.antennas > 1:
        raise ValueError(f"--input has {recording.antennas} channels; it must be the one signal "
                         "of a transmitter")
    antennas = len(arguments.output)
    channel_options.check_correlation(arguments, antennas, "an --output for each")
    how, is_settled = reading_of(arguments, recording.metadata)
    if any(level_db >= 0 for *_, level_db in arguments.targets or ()):
        warn("a --target of 0 dB or more passes for the leak; an echo's level is negative")
    if arguments.targets and arguments.carrier_hz is None and recording.metadata.frequency_hz:
        arguments.carrier_hz = recording.metadata.frequency_hz + (how.iq_offset or 0)
    fading = channel_options.radio_channel_of(arguments, how.modem)
    if how.iq_offset and arguments.next_channel_dbc is not None:
        raise ValueError(f"--next-channel-dbc needs a signal at the centre, and this one is "
                         f"{with_prefix(how.iq_offset)} from it; place the neighbour with --band")
    channel = radio_channel_cc(how.modem, fading, arguments.snr, arguments.carrier_offset_hz,
                               arguments.clock_offset_ppm, arguments.seed, arguments.backoff_db,
                               how.iq_rate, fault_options.faults_of(arguments), antennas)
    if live_input is not None:
        run_to_the_end((live_input, channel, pipe_block(arguments.output[0], writes=True)),
                       lambda: resemblance_of_head(live_input.head), recording.metadata,
                       lambda: len(live_input.head) >= EVIDENCE_BYTES)
        say(applied(arguments, fading, how, recording.metadata))
        return DONE
    stated = carried_over(arguments, recording.metadata, how, is_settled)
    with contextlib.ExitStack() as stack:
        outputs = [stack.enter_context(file_options.writer_of(
            name, arguments, "--output-format", stated, recording.length, recording.files))
            for name in arguments.output]
        files = [os.path.realpath(name) for output in outputs for name in output.files]
        if len(set(files)) < len(files):
            raise ValueError("--output names one file twice; each antenna needs its own")
        run_to_the_end((reader_block(recording), channel, writer_block(*outputs)),
                       recording.looks_like, recording.metadata)
    if clipped := sum(output.clipped for output in outputs):
        warn(f"{clipped} samples were clipped at the output's full scale; give "
             "--output-format cf32")
    say(applied(arguments, fading, how, recording.metadata))
    return DONE
