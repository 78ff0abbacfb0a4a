# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares the modem with GNU Radio's and liquid-dsp's OFDM modems, for docs/peers.md.

Run it with: otfs python compare.py
"""

import argparse
import pathlib

import goodput
import liquid_library
import report
import speed
from liquid_ofdm import liquid_ofdm
from modem import modem
from otfs_modem import otfs_format_2, otfs_modem
from stock_ofdm import stock_ofdm

# Each modem's settings for the speed table. Its tuning starts from the first.
MODEMS: dict[str, dict[str, modem]] = {
    "otfs": {"4-QAM 1/2": otfs_modem(),
             "16-QAM 2/3": otfs_modem(16, "2/3"),
             "256-QAM 3/4": otfs_modem(256, "3/4")},
    "otfs2": {"4-QAM 1/2": otfs_format_2(4, "1/2", 2.5e-6, 300),
              "256-QAM 3/4": otfs_format_2(256, "3/4", 2.5e-6, 300)},
    "gnuradio": {"QPSK, 32 symbols": stock_ofdm(),
                 "QPSK, 128 symbols": stock_ofdm(symbols=128)},
    "liquid": {"QPSK, no code": liquid_ofdm(),
               "QPSK, Golay": liquid_ofdm(code="g2412")},
}


def compare_goodput(names: list[str], output: pathlib.Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    report.heading(*report.SETTING_COLUMNS)
    sweeps: list[list[goodput.point]] = []
    for name in names:
        sweeps.append([])
        for found in goodput.sweep(next(iter(MODEMS[name].values()))):
            report.print_setting(found)
            sweeps[-1].append(found)
    report.print_goodput(sweeps)
    report.draw(output / "peers.png", sweeps)


def compare_speed(names: list[str]) -> None:
    labels, settings = zip(*(item for name in names for item in MODEMS[name].items()))
    report.heading("Modem", "Setting", *speed.COLUMNS)
    for label, setting, figures in zip(labels, settings, speed.measure_speeds(settings)):
        report.row(setting.NAME, label,
                   *(f"{figure:.{1 if 'MS/s' in column else 0}f}"
                     for column, figure in zip(speed.COLUMNS, figures)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speed", action="store_true", help="measure only the speed table")
    parser.add_argument("--only", choices=MODEMS, help="measure only this modem")
    parser.add_argument("--output", type=pathlib.Path, default=".", metavar="DIRECTORY")
    options = parser.parse_args()
    names = [options.only] if options.only else list(MODEMS)
    if "liquid" in names:
        if liquid_library.file_name() is None:
            print("liquid-dsp is not installed, so it is left out. Debian has it in libliquid-dev.")
            names.remove("liquid")
        elif not liquid_library.has_libfec():
            print("This liquid-dsp was built without libfec, so it has only its short block codes.")
    if not names:
        parser.exit(1)
    if not options.speed:
        compare_goodput(names, options.output)
    compare_speed(names)


if __name__ == "__main__":
    main()
