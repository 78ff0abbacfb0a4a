# SPDX-License-Identifier: GPL-3.0-or-later
"""A point as a record of plain values, and records as rows of a table or of CSV."""

import math
from collections.abc import Sequence
from typing import Any

from ._point import point
from ._settings import FORMAT_VERSION

Record = dict[str, Any]

COLUMNS = ("snr_db", "ber", "fer", "bits", "bit_errors", "frames", "frame_errors", "ber_low",
           "ber_high", "fer_low", "fer_high", "mean_iterations")
CODE_COLUMNS = ("wer", "words", "word_errors", "wer_low", "wer_high")


def record_of(counts: point) -> Record:
    names = ("snr_db", "ber", "fer", "bits", "bit_errors", "frames", "frame_errors")
    record = {name: getattr(counts, name) for name in names}
    record["ber_low"], record["ber_high"] = counts.ber_interval
    record["fer_low"], record["fer_high"] = counts.fer_interval
    record["mean_iterations"] = counts.mean_iterations
    if counts.words:
        record.update(wer=counts.wer, words=counts.words, word_errors=counts.word_errors)
        record["wer_low"], record["wer_high"] = counts.wer_interval
    if counts.nmse is not None:
        record["nmse"] = counts.nmse
    return record


def name_of(settings: dict[str, Any]) -> dict[str, Any]:
    """What can differ between the curves of one run."""
    estimation = {name: settings[name] for name in ("pilots", "estimator") if "pilots" in settings}
    return {"detector": settings.get("detector", "modem"), "qam": settings["qam"],
            "code_rate": settings["code_rate"] or "", **estimation}


class rows:
    """Formats the points of the curves that have `all_settings`, with a header before the first."""

    def __init__(self, all_settings: Sequence[dict[str, Any]], as_csv: bool, ebn0: bool) -> None:
        self._has_names = len(all_settings) > 1
        self._has_code = any(settings["code_rate"] for settings in all_settings)
        self._as_csv, self._ebn0 = as_csv, ebn0
        self._needs_header = True

    def text_of(self, settings: dict[str, Any], record: Record) -> str:
        name = name_of(settings) if self._has_names else {}
        header, row = (self._csv if self._as_csv else self._table)(name, record)
        text = f"{header}\n{row}" if self._needs_header else row
        self._needs_header = False
        return text

    def _csv(self, name: dict[str, Any], record: Record) -> tuple[str, str]:
        columns = COLUMNS + (CODE_COLUMNS if self._has_code else ())
        # Scripts count columns, so a new one goes at the end.
        cells = {**{column: record.get(column, "") for column in columns},
                 "format_version": FORMAT_VERSION, "ebn0_db": record["ebn0_db"],
                 "partial": int(record.get("partial", False)), **name}
        if "nmse" in record:
            cells.update(nmse=record["nmse"], bits_per_sample=record["bits_per_sample"])
        return ",".join(cells), ",".join(map(str, cells.values()))

    def _table(self, name: dict[str, Any], record: Record) -> tuple[str, str]:
        cells = {"detector": f"{name['detector']:>13}", "QAM": f"{name['qam']:3}"} if name else {}
        if "pilots" in name:
            cells.update(pilots=f"{name['pilots']:>12}", estimator=f"{name['estimator']:>9}")
        if self._ebn0:
            cells["Eb/N0 dB"] = f"{record['ebn0_db']:8g}"
        cells.update({
            "SNR dB": format(record["snr_db"], "6.2f" if self._ebn0 else "6g"),
            "BER": f"{record['ber']:.2e}",
            "BER, 95%": f"{record['ber_low']:.1e} - {record['ber_high']:.1e}",
            "FER": f"{record['fer']:.2e}",
            "FER, 95%": f"{record['fer_low']:.1e} - {record['fer_high']:.1e}",
            "frames": f"{record['frames']:7}",
            "bit errors": f"{record['bit_errors']:10}",
            "iterations": f"{record['mean_iterations']:10.1f}",
        })
        if self._has_code:
            cells["WER"] = f"{record['wer']:.2e}" if "wer" in record else " uncoded"
        if "nmse" in record:
            nmse_db = 10 * math.log10(record["nmse"]) if record["nmse"] else -math.inf
            cells["NMSE dB"] = f"{nmse_db:7.1f}"
            cells["bits/sample"] = f"{record['bits_per_sample']:11.3f}"
        header = "  ".join(title.rjust(len(cell)) for title, cell in cells.items())
        return header, "  ".join(cells.values()) + "  partial" * record.get("partial", False)
