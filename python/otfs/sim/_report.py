# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's results as a table, JSON and CSV."""

import dataclasses
from typing import Any

from ._link import any_link, link
from ._point import point

FORMAT_VERSION = 1

FRAME_FIELDS = ("delay_bins", "doppler_bins", "null_rows", "qam")
OPTIONAL_FRAME_FIELDS = {"guard": "zp", "guard_samples": 0, "transform": "fourier"}
MODEM_FIELDS = ("delay_bins", "doppler_bins", "null_rows", "samples_per_symbol", "sample_rate")
CHANNEL_FIELDS = ("profile", "sample_rate", "carrier_hz", "doppler_hz", "doppler_spectrum",
                  "fractional_doppler", "fractional_delay", "continuous")
# Left out at these values, so that a stored result without them still matches its link.
OPTIONAL_CHANNEL_FIELDS = {"delay_spread_ns": None, "fading": "single_shift", "taps": (),
                           "start_s": 0, "antenna_correlation": 0}


def settings_of(setup: any_link) -> dict[str, Any]:
    channel = {name: getattr(setup.channel, name) for name in CHANNEL_FIELDS}
    for name, absent in OPTIONAL_CHANNEL_FIELDS.items():
        if (value := getattr(setup.channel, name)) != absent:
            channel[name] = value
    channel["paths"] = [
        {"gain": [path.gain.real, path.gain.imag], "delay": path.delay, "doppler": path.doppler}
        for path in setup.channel.paths
    ]
    settings = {field.name: getattr(setup, field.name) for field in dataclasses.fields(setup)}
    shape, fields = ("frame", FRAME_FIELDS) if isinstance(setup, link) else ("modem", MODEM_FIELDS)
    frame = {name: getattr(settings[shape], name) for name in fields}
    del settings[shape]
    if setup.antennas == 1:
        del settings["antennas"]
    if isinstance(setup, link):
        frame.update({name: value for name, absent in OPTIONAL_FRAME_FIELDS.items()
                      if (value := getattr(setup.frame, name)) != absent})
    else:
        settings["faults"] = setup.faults.as_dict()
    return {"format_version": FORMAT_VERSION, **frame, **settings, "channel": channel}


def record_of(counts: point) -> dict[str, Any]:
    names = ("snr_db", "ber", "fer", "bits", "bit_errors", "frames", "frame_errors")
    record = {name: getattr(counts, name) for name in names}
    record["ber_low"], record["ber_high"] = counts.ber_interval
    record["fer_low"], record["fer_high"] = counts.fer_interval
    record["mean_iterations"] = counts.mean_iterations
    if counts.words:
        record.update(wer=counts.wer, words=counts.words, word_errors=counts.word_errors)
        record["wer_low"], record["wer_high"] = counts.wer_interval
    return record


def csv_lines(counts: point, with_header: bool) -> list[str]:
    record = {**record_of(counts), "format_version": FORMAT_VERSION}
    row = ",".join(map(str, record.values()))
    return [",".join(record), row] if with_header else [row]


def table_lines(counts: point, with_header: bool) -> list[str]:
    cells = {
        "SNR dB": f"{counts.snr_db:6g}",
        "BER": f"{counts.ber:.2e}",
        "BER, 95%": "{:.1e} - {:.1e}".format(*counts.ber_interval),
        "FER": f"{counts.fer:.2e}",
        "FER, 95%": "{:.1e} - {:.1e}".format(*counts.fer_interval),
        "frames": f"{counts.frames:7}",
        "bit errors": f"{counts.bit_errors:10}",
        "iterations": f"{counts.mean_iterations:10.1f}",
    }
    if counts.words:
        cells["WER"] = f"{counts.wer:.2e}"
    header = "  ".join(name.rjust(len(cell)) for name, cell in cells.items())
    row = "  ".join(cells.values())
    return [header, row] if with_header else [row]
