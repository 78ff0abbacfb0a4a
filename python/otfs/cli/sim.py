# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure bit and frame error rates by Monte Carlo simulation."""

import argparse
import json
from typing import Any

from .. import channel_config, frame_config, sim
from ..sim import _link, _report
from . import channel_options, fault_options, file_options, modem_options, values, workers
from .status import DONE, Failure

DEFAULT_FRAMES = 200
DEFAULT_FRAMES_WITH_ERROR_COUNT = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    whole = values.whole_number
    frame = parser.add_argument_group("frame")
    frame.add_argument("--preset", type=values.keyword, choices=list(_link.PRESET_GEOMETRY),
                       help="geometry and channel that the other options change (default paper)")
    frame.add_argument("--delay-bins", type=whole, metavar="M")
    frame.add_argument("--doppler-bins", type=whole, metavar="N")
    frame.add_argument("--null-rows", type=whole, metavar="Z")
    frame.add_argument("--guard", type=values.keyword, choices=["zp", "cp", "rcp", "rzp"],
                       default="zp", help="null rows, a prefix for each block, or a prefix or "
                                          "zeros for the whole frame (default zp)")
    frame.add_argument("--guard-samples", type=whole, metavar="G",
                       help="of any guard but zp (default: as many as the preset has null rows)")
    frame.add_argument("--transform", type=values.keyword, choices=["fourier", "walsh"],
                       default="fourier", help="along each row; walsh is OTSM (default fourier)")
    frame.add_argument("--qam", type=values.qam, choices=values.QAM_ORDERS, default=4,
                       help="default 4")

    channel = channel_options.add_arguments(parser)
    channel.add_argument("--sample-rate", type=values.hertz, metavar="HZ",
                         help="default: the preset's")

    channel.add_argument("--antennas", type=values.antennas, default=1, metavar="COUNT",
                         help="of the receiver, each with the SNR of --snr (default 1)")

    modem = parser.add_argument_group("the whole modem, which must find timing and channel")
    modem.add_argument("--profile", type=values.keyword, choices=modem_options.PROFILES,
                       help="simulate this profile; by default at rate 1/2 on fractional EVA")
    channel_options.add_offsets(modem)
    modem.add_argument("--perfect-knowledge", action="store_true",
                       help="tell the receiver the timing and the channel, to compare")
    parser.set_defaults(samples_per_symbol=None)
    fault_options.add_arguments(parser, "other signals and cheap radios, with --profile")

    detector = parser.add_argument_group("detector")
    detector.add_argument("--detector", type=values.keyword, choices=_link.DETECTORS,
                          default="auto",
                          help="rake is the paper's; bound is the matched-filter bound")
    detector.add_argument("--iterations", type=whole, metavar="COUNT", help="the most to run")
    detector.add_argument("--init", type=values.keyword, default="tf_mmse",
                          choices=["zero", "tf_mmse", "tf_mmse_ideal"],
                          help="the rake's start (default tf_mmse)")
    detector.add_argument("--early-stop", action=argparse.BooleanOptionalAction, default=True,
                          help="stop iterating when it no longer helps")
    detector.add_argument("--combining", type=values.keyword, choices=["mrc", "egc", "sc"],
                          default="mrc", help="the rake's (default mrc)")
    detector.add_argument("--damping", type=float, metavar="SHARE", help="from 0 to below 1")
    detector.add_argument("--max-taps", type=whole, default=0, metavar="L",
                          help="use only the strongest taps")

    code = parser.add_argument_group("code")
    code.add_argument("--code-rate", type=values.code_rate, choices=values.CODE_RATES,
                      help="LDPC (default: none)")
    code.add_argument("--turbo", action=argparse.BooleanOptionalAction,
                      help="decode in every iteration (default: all but --detector rake)")
    code.add_argument("--ldpc-iterations", type=whole, default=20, metavar="COUNT",
                      help="the most for one decoding (default 20)")

    run = parser.add_argument_group("run")
    run.add_argument("--snr", type=values.snr_list, default="6:2:16", metavar="DB",
                     help="Es/N0: values or START:STEP:STOP, with commas (default 6:2:16)")
    run.add_argument("--frames", type=whole, metavar="COUNT",
                     help=f"the most for a point (default {DEFAULT_FRAMES}, or "
                          f"{DEFAULT_FRAMES_WITH_ERROR_COUNT} with an error count)")
    run.add_argument("--frame-errors", type=whole, metavar="COUNT", help="end a point here")
    run.add_argument("--bit-errors", type=whole, metavar="COUNT", help="end a point here")
    run.add_argument("--seed", type=values.seed, default=1, help="default 1")
    workers.add_arguments(run)

    output = parser.add_argument_group("output")
    form = output.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print one JSON object")
    form.add_argument("--csv", action="store_true", help="print CSV")
    output.add_argument("--plot", metavar="FILE", help="draw the curves: .png, .svg or .pdf")


def refuse_options(arguments: argparse.Namespace, usual: dict[str, Any], advice: str) -> None:
    for name, value in usual.items():
        if getattr(arguments, name) != value:
            raise ValueError(f"--{name.replace('_', '-')} is {getattr(arguments, name)}; {advice}")


def modem_link_of(arguments: argparse.Namespace) -> sim.modem_link:
    usual = {name: getattr(sim.link, name)
             for name in ("detector", "turbo", *_link.DETECTOR_OPTIONS)}
    refuse_options(arguments, {"preset": None, **usual}, "--profile has no use for it")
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
    arguments.preset = arguments.preset or "paper"
    given = (arguments.delay_bins, arguments.doppler_bins, arguments.null_rows,
             arguments.guard_samples)
    *grid, length = _link.PRESET_GEOMETRY[arguments.preset]
    preset = (*grid, length, 0) if arguments.guard == "zp" else (*grid, 0, length)
    rows, columns, nulls, guard_samples = (usual if own is None else own
                                           for own, usual in zip(given, preset))
    sample_rate = arguments.sample_rate
    if sample_rate is None:
        sample_rate = channel_config(arguments.preset).sample_rate
    return sim.link(
        frame_config(rows, columns, nulls, arguments.qam, arguments.guard, guard_samples,
                     arguments.transform),
        channel_options.channel_of(arguments, arguments.preset, sample_rate=sample_rate),
        arguments.detector,
        code_rate=arguments.code_rate,
        turbo=arguments.turbo,
        seed=arguments.seed,
        antennas=arguments.antennas,
        **{name: getattr(arguments, name) for name in _link.DETECTOR_OPTIONS},
    )


def save_plot(file: str, setup: _link.any_link, points: list[sim.point]) -> None:
    from ..sim._plot import plot_curves  # Matplotlib is slow to import

    if isinstance(setup, sim.link):
        frame, label = setup.frame, setup.detector
    else:
        frame = setup.modem.frame(setup.qam)
        label = "perfect knowledge" if setup.perfect_knowledge else "whole modem"
    title = (f"{frame.qam}-QAM, {frame.delay_bins} × {frame.doppler_bins}, "
             f"channel {setup.channel.profile}"
             + f", {setup.antennas} antennas" * (setup.antennas > 1))
    plot_curves(file, title, {label: points}, ["ber", "fer"])


def run(arguments: argparse.Namespace) -> int:
    from tqdm import tqdm

    setup: _link.any_link = modem_link_of(arguments) if arguments.profile else link_of(arguments)
    channel_options.check_correlation(arguments, arguments.antennas, "--antennas")
    if arguments.plot is not None:
        file_options.check_picture(arguments.plot)
    stop = {"frame_errors": arguments.frame_errors, "bit_errors": arguments.bit_errors}
    frames = arguments.frames
    if frames is None:
        frames = DEFAULT_FRAMES_WITH_ERROR_COUNT if any(stop.values()) else DEFAULT_FRAMES
    points: list[sim.point] = []
    bar = tqdm(total=frames * len(arguments.snr), unit="frame", leave=False, disable=None)

    def show_frame(counts: sim.point) -> None:
        bar.set_description(f"{counts.snr_db:g} dB, BER {counts.ber:.1e}", refresh=False)
        bar.update()

    def show_point(counts: sim.point) -> None:
        points.append(counts)
        bar.total -= frames - counts.frames
        if not arguments.json:
            lines = _report.csv_lines if arguments.csv else _report.table_lines
            with tqdm.external_write_mode():
                print(*lines(counts, with_header=len(points) == 1), sep="\n", flush=True)

    try:
        with bar, workers.connect(arguments) as pool:
            sim.sweep(setup, arguments.snr, frames, **stop, **pool,
                      on_frame=show_frame, on_point=show_point)
    except KeyboardInterrupt:
        pass
    complete = len(points) == len(arguments.snr)
    if arguments.json:
        limits = {"max_frames": frames, **{f"max_{name}": n for name, n in stop.items()}}
        report = {**_report.settings_of(setup), "preset": arguments.preset, **limits,
                  "profile": arguments.profile, "complete": complete,
                  "points": list(map(_report.record_of, points))}
        print(json.dumps(report, indent=2), flush=True)
    if arguments.plot is not None and points:
        save_plot(arguments.plot, setup, points)
    if not complete:
        raise Failure(f"interrupted; kept {len(points)} of {len(arguments.snr)} points")
    return DONE
