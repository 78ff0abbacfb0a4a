# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of otfs sim, and the links that they describe."""

import argparse
import functools
import itertools
from collections.abc import Sequence
from typing import Any

from .. import channel_config, frame_config, pilot_config, sim
from .._modem_fields import TOLERANCES
from ..sim import _link
from . import channel_options, fault_options, modem_options, replay_options, values, workers

DEFAULT_FRAMES = 200
DEFAULT_FRAMES_WITH_ERROR_COUNT = 100_000
PILOTS = ("null_rows", "embedded", "superimposed")
PILOT_OPTIONS = {"pilot_power_db": None, "pilot_max_delay": None, "pilot_max_doppler": None,
                 "rounds": 0}
# Each may have several values, and there is a link for every combination.
VARIED = {"qam": 4, "detector": "auto", "pilots": None, "estimator": None}


def add_names(group: argparse._ArgumentGroup, option: str, names: Sequence[str], more: str) -> None:
    def name(word: str) -> str:
        if values.keyword(word) not in names:
            raise argparse.ArgumentTypeError(f"{word!r} is not one of {', '.join(names)}")
        return values.keyword(word)

    group.add_argument(option, type=values.list_of(name), action="extend", nargs="+",
                       metavar="NAME", help=f"one or several of {', '.join(names)}{more}")


def add_estimation(group: argparse._ArgumentGroup) -> None:
    whole = values.whole_number
    add_names(group, "--pilots", PILOTS, " (default: none, and a known channel)")
    add_names(group, "--estimator", _link.ESTIMATORS, " (default wiener)")
    group.add_argument("--rounds", type=whole, default=0, metavar="COUNT",
                       help="detect the data and fit the channel to it, this often; superimposed "
                            "pilots need a few (default 0)")
    group.add_argument("--pilot-power-db", type=values.decibels, metavar="DB",
                       help="one pilot's energy over a data symbol's (default: 10.8 in the null "
                            "rows, N times that embedded, and -10 superimposed)")
    group.add_argument("--pilot-max-delay", type=whole, metavar="SAMPLES",
                       help="the longest delay that they show (default: all that fits the frame)")
    group.add_argument("--pilot-max-doppler", type=whole, metavar="BINS",
                       help="gives an embedded pilot a reduced guard, for this Doppler shift")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    whole = values.whole_number
    frame = parser.add_argument_group("frame")
    frame.add_argument("--preset", type=values.keyword, choices=list(_link.PRESET_GEOMETRY),
                       help="a geometry and a channel model, which other options override "
                            "(default paper)")
    frame.add_argument("--delay-bins", type=whole, metavar="M", help="the rows of the grid")
    frame.add_argument("--doppler-bins", type=whole, metavar="N", help="the columns of the grid")
    frame.add_argument("--null-rows", type=whole, metavar="Z",
                       help="the rows that carry no data (default: the preset's, or what a replay "
                            "needs)")
    frame.add_argument("--guard", type=values.keyword, choices=["zp", "cp", "rcp", "rzp"],
                       default="zp", help="null rows, a prefix for each block, or a prefix or "
                                          "zeros for the whole frame (default zp)")
    frame.add_argument("--guard-samples", type=whole, metavar="G",
                       help="the length of any guard but zp (default: the preset's null rows)")
    frame.add_argument("--transform", type=values.keyword, choices=["fourier", "walsh"],
                       default="fourier",
                       help="the transform of each row; walsh gives OTSM (default fourier)")
    frame.add_argument("--qam", type=values.list_of(values.qam), action="extend", nargs="+",
                       metavar="ORDER", help="4, 16, 64 or 256, or several (default 4)")

    channel = channel_options.add_arguments(parser)
    channel.add_argument("--sample-rate", type=values.hertz, metavar="HZ",
                         help="default: the preset's, or that of a replay's taps")

    channel.add_argument("--antennas", type=values.antennas, default=1, metavar="COUNT",
                         help="receive on this many antennas, each at --snr (default 1)")

    modem = parser.add_argument_group("the whole modem, which must find timing and channel")
    modem.add_argument("--profile", type=values.keyword, choices=modem_options.PROFILES,
                       help="simulate this profile, by default at code rate 1/2 on EVA with "
                            "fractional delays")
    channel_options.add_offsets(modem)
    modem.add_argument("--perfect-knowledge", action="store_true",
                       help="tell the receiver the timing and the channel, to compare")
    parser.set_defaults(samples_per_symbol=None)
    modem_options.add_air_format(parser)
    fault_options.add_arguments(parser, "other signals and cheap radios, with --profile")

    add_estimation(parser.add_argument_group("pilots and channel estimation"))

    detector = parser.add_argument_group("detector")
    add_names(detector, "--detector", _link.DETECTORS,
              "; rake is the paper's, and bound is the matched-filter bound (default auto)")
    detector.add_argument("--iterations", type=whole, metavar="COUNT",
                          help="the most iterations to run (default: the detector's own limit)")
    detector.add_argument("--init", type=values.keyword, default="tf_mmse",
                          choices=["zero", "tf_mmse", "tf_mmse_ideal"],
                          help="the rake's initial estimate (default tf_mmse)")
    detector.add_argument("--early-stop", action=argparse.BooleanOptionalAction, default=True,
                          help="stop iterating when it no longer helps")
    detector.add_argument("--combining", type=values.keyword, choices=["mrc", "egc", "sc"],
                          default="mrc", help="how the rake combines its taps (default mrc)")
    detector.add_argument("--damping", type=float, metavar="FRACTION",
                          help="damps the feedback of rake and mpa, from 0 to below 1")
    detector.add_argument("--max-taps", type=whole, default=0, metavar="L",
                          help="use only this many of the strongest taps (default: all)")

    code = parser.add_argument_group("code")
    code.add_argument("--code-rate", type=values.code_rate, choices=values.CODE_RATES,
                      help="the rate of the LDPC code (default: no code)")
    code.add_argument("--turbo", action=argparse.BooleanOptionalAction,
                      help="decode in every iteration (default: all but --detector rake)")
    code.add_argument("--ldpc-iterations", type=whole, default=20, metavar="COUNT",
                      help="the most iterations for one attempt at a codeword (default 20)")

    run = parser.add_argument_group("run")
    level = run.add_mutually_exclusive_group()
    level.add_argument("--snr", type=values.snr_list, default="6:2:16", metavar="DB",
                       help="Es/N0: values or START:STEP:STOP, with commas (default 6:2:16)")
    level.add_argument("--ebn0", type=functools.partial(values.snr_list, option="--ebn0"),
                       metavar="DB", help="give and show Eb/N0 instead")
    run.add_argument("--frames", type=whole, metavar="COUNT",
                     help=f"the most frames for a point (default {DEFAULT_FRAMES}, or "
                          f"{DEFAULT_FRAMES_WITH_ERROR_COUNT} with an error count)")
    run.add_argument("--frame-errors", type=whole, metavar="COUNT",
                     help="end a point after this many frame errors")
    run.add_argument("--bit-errors", type=whole, metavar="COUNT",
                     help="end a point after this many bit errors")
    run.add_argument("--seed", type=values.seed, default=1, help="default 1")
    workers.add_arguments(run)

    output = parser.add_argument_group("output")
    form = output.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print one JSON object")
    form.add_argument("--csv", action="store_true", help="print CSV")
    output.add_argument("--plot", metavar="FILE", help="draw the curves: .png, .svg or .pdf")
    saved = output.add_mutually_exclusive_group()
    saved.add_argument("--output", metavar="FILE",
                       help="keep the JSON result in this new file as the sweep runs")
    saved.add_argument("--resume", metavar="FILE",
                       help="continue this JSON result, in place; repeat the other options")


def refuse_options(arguments: argparse.Namespace, usual: dict[str, Any], advice: str) -> None:
    for name, value in usual.items():
        if getattr(arguments, name) != value:
            raise ValueError(f"--{name.replace('_', '-')} is {getattr(arguments, name)}; {advice}")


def modem_link_of(arguments: argparse.Namespace) -> sim.modem_link:
    usual = {name: getattr(sim.link, name)
             for name in ("detector", "turbo", *_link.DETECTOR_OPTIONS)}
    refuse_options(arguments, {"preset": None, "pilots": None, "estimator": None, **usual,
                               **PILOT_OPTIONS}, "--profile has no use for it")
    refuse_options(arguments, {"guard": "zp", "guard_samples": None, "transform": "fourier"},
                   "the modem of --profile sends only zero-padded OTFS")
    modem = modem_options.modem_of(arguments)
    return sim.modem_link(modem, channel_options.radio_channel_of(arguments, modem), arguments.qam,
                          arguments.code_rate or "1/2", arguments.carrier_offset_hz,
                          arguments.clock_offset_ppm, arguments.perfect_knowledge, arguments.seed,
                          fault_options.faults_of(arguments), arguments.antennas)


def link_of(arguments: argparse.Namespace) -> sim.link:
    usual = {"carrier_offset_hz": 0, "clock_offset_ppm": 0, "perfect_knowledge": False}
    refuse_options(arguments, usual, "it needs --profile")
    refuse_options(arguments, dict.fromkeys(fault_options.OPTIONS), "it needs --profile")
    given = (arguments.delay_bins, arguments.doppler_bins, arguments.null_rows,
             arguments.guard_samples)
    *grid, length = _link.PRESET_GEOMETRY[arguments.preset]
    sample_rate = arguments.sample_rate
    if sample_rate is None and arguments.replay is None:
        sample_rate = channel_config(arguments.preset).sample_rate
    channel = channel_options.channel_of(arguments, arguments.preset, sample_rate=sample_rate)
    if channel.measured:  # whose length a user cannot know beforehand
        rows = arguments.delay_bins or grid[0]
        needed = replay_options.guard_for(channel.measured, channel.sample_rate)
        if needed >= rows:
            raise ValueError(f"--replay has {channel.measured.gains.shape[-1]} taps, which span "
                             f"{needed} samples, and the frame has {rows} delay bins; raise those, "
                             "lower --sample-rate, or check that its matrix is (times, taps)")
        length = max(length, needed) if length < rows else needed
    preset = (*grid, length, 0) if arguments.guard == "zp" else (*grid, 0, length)
    rows, columns, nulls, guard_samples = (usual if own is None else own
                                           for own, usual in zip(given, preset))
    frame = frame_config(rows, columns, nulls, arguments.qam, arguments.guard, guard_samples,
                         arguments.transform)
    if arguments.pilots is None:
        refuse_options(arguments, PILOT_OPTIONS, "it needs --pilots")
    return sim.link(
        frame,
        channel,
        arguments.detector,
        code_rate=arguments.code_rate,
        turbo=arguments.turbo,
        seed=arguments.seed,
        antennas=arguments.antennas,
        pilots=arguments.pilots and pilot_config(
            frame, arguments.pilots, None, arguments.pilot_power_db, arguments.pilot_max_delay,
            arguments.pilot_max_doppler),
        estimator=arguments.estimator,
        rounds=0 if arguments.estimator == "perfect" else arguments.rounds,
        **{name: getattr(arguments, name) for name in _link.DETECTOR_OPTIONS},
    )


def links_of(arguments: argparse.Namespace) -> list[_link.any_link]:
    channel_options.check_correlation(arguments, arguments.antennas, "--antennas")
    if any(getattr(arguments, name) is not None for name in ("air_format", *TOLERANCES)):
        arguments.profile = arguments.profile or "standard"
    if not arguments.profile:
        arguments.preset = arguments.preset or "paper"
    choices = [dict.fromkeys(itertools.chain(*getattr(arguments, name) or [[usual]]))
               for name, usual in VARIED.items()]
    make: Any = modem_link_of if arguments.profile else link_of
    return [make(argparse.Namespace(**{**vars(arguments), **dict(zip(VARIED, chosen))}))
            for chosen in itertools.product(*choices)]


def limits_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments of sim.sweep that end a point."""
    errors = {"frame_errors": arguments.frame_errors, "bit_errors": arguments.bit_errors}
    usual = DEFAULT_FRAMES_WITH_ERROR_COUNT if any(errors.values()) else DEFAULT_FRAMES
    return {"frames": usual if arguments.frames is None else arguments.frames, **errors}
