# SPDX-License-Identifier: GPL-3.0-or-later
"""The cells and numbers of a CSV file, as spreadsheets save it."""

import codecs
import csv
import dataclasses
import io
import math
import re
import unicodedata
from typing import Optional

DELIMITERS = ";\t|, "
MOST_BYTES = 1 << 20
MU = "\N{GREEK SMALL LETTER MU}"
NUMBER = re.compile(rf"([-+]?[.,]?\d[\d.,]*(?:e[-+]?\d+)?) ?([num{MU}]?s|db)?")
# A mark before exactly three digits may be a decimal one or a thousands one.
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")

row = tuple[str, list[str]]  # its place in the file, and its cells


def decoded(data: bytes, most_bytes: int = MOST_BYTES) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook; save the sheet as CSV")
    if len(data) > most_bytes:
        raise ValueError(f"it has over {most_bytes} bytes, which is too many for a table")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def plain(cell: str) -> str:
    """In lower case and ASCII's forms, without the marks that keep a number as text."""
    cell = unicodedata.normalize("NFKC", cell).lower()
    cell = re.sub("[\N{MINUS SIGN}\N{EN DASH}]", "-", cell)
    cell = re.sub("[\ufeff\u200b\x1a]", "", cell).strip().lstrip("'=").strip('"')
    return re.sub(r"(?<=\d)[ '\u2019](?=\d{3}\b)|(?<=^-) ", "", " ".join(cell.split()))


def rows_of(text: str, delimiter: str) -> list[row]:
    if delimiter == " ":
        text = re.sub(r"[ \t]+(?=[(\[])", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter,
                        skipinitialspace=True)
    try:
        rows = [(f"line {reader.line_num}", list(map(plain, cells))) for cells in reader]
    except csv.Error as error:
        raise ValueError(f"it is not CSV ({error})") from None
    return [(place, cells) for place, cells in rows if any(cells)]


@dataclasses.dataclass
class number_reader:
    decimal_mark: Optional[str]

    @classmethod
    def of(cls, cells: list[str], delimiter: str) -> "number_reader":
        """Takes the decimal mark from the numbers that can be read in one way only."""
        numbers = [found[1] for cell in cells if (found := NUMBER.fullmatch(cell))]
        marks = {mark for number in numbers if not GROUPED.fullmatch(number)
                 for mark in re.findall("[.,]", number)[-1:]}
        if len(marks) > 1:
            raise ValueError("it has both decimal points and decimal commas; use one of the two")
        if not marks and delimiter != ";" and not any("," in number for number in numbers):
            return cls(".")
        return cls(marks.pop() if marks else None)

    def read(self, cell: str, name: str) -> tuple[float, Optional[str]]:
        """The value, and the unit if the cell has one."""
        if found := NUMBER.fullmatch(cell):
            if self.decimal_mark is None and GROUPED.fullmatch(found[1]):
                raise ValueError(f"the {name} {cell!r} can be read in two ways; write it without "
                                 "a thousands mark, or with a fourth decimal")
            whole, _, decimals = found[1].partition(self.decimal_mark or ".")
            if GROUPED.fullmatch(whole):
                whole = re.sub("[.,]", "", whole)
            try:
                if math.isfinite(value := float(f"{whole}.{decimals}" if decimals else whole)):
                    return value, found[2]
            except ValueError:
                pass
        raise ValueError(f"the {name} is {cell!r}; it must be a number")
