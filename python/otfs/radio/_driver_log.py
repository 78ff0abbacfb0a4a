# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads what a driver and GNU Radio print, which is the only place where they report faults."""

import collections
import re
import sys

COLOUR = re.compile(r"\x1b\[[0-9;]*m")
# Drivers print a letter or two, with no line end, for each overflow, underflow or late burst.
MARKS = re.compile(r"(?:s[OU]|[OULDS])+(?=$|\[|\w+ :\w+: )")
GNU_RADIO_LINE = re.compile(r"(\S+) :\w+: (.*)")
BLOCK_EXCEPTION = re.compile(r"ERROR thread\[.*?>\]: (.*)")
STREAM_ERROR = re.compile(r"Soapy (?:source|sink) error: .*|USRP Source Block caught rx error.*")
DRIVER_ERROR = re.compile(r"\[(?:ERROR|CRITICAL|FATAL)\] (.*)")
# What GNU Radio and the C++ library print when an exception ends the process.
TERMINATION = re.compile(r"terminate (reached|called)|Got std::")
BACKTRACE = re.compile(r"0x[0-9a-f]+: ")
# UHD's remark on each rate that was tried. The one that is kept is read back and told.
ROUNDED_RATE = re.compile(r"not support the requested \w+ sample rate|(Target|Actual) sample rate:")
LONGEST_LINE = 4096


class driver_log:
    """Keeps the faults, and passes the driver's own lines on to standard error."""

    def __init__(self) -> None:
        self.exception = ""  # that ended a block's thread or the process
        self.complaint = ""  # the last error, which a stream may yet get over
        self.counts: collections.Counter[str] = collections.Counter()
        self._unfinished = ""
        self._is_terminating = False
        self._shown: collections.deque[str] = collections.deque(maxlen=8)

    def read(self, text: str) -> None:
        *lines, rest = (self._unfinished + text).split("\n")
        for line in lines:
            self._read_line(self._without_marks(COLOUR.sub("", line)).strip())
        self._unfinished = self._without_marks(rest)[-LONGEST_LINE:]

    def _without_marks(self, line: str) -> str:
        marks = MARKS.match(line)
        if not marks:
            return line
        self.counts.update(underflows=marks[0].count("U"), late_bursts=marks[0].count("L"))
        return line[marks.end():]

    def _read_line(self, line: str) -> None:
        if found := BLOCK_EXCEPTION.search(line):
            self.exception = self.exception or found[1]
        elif TERMINATION.search(line):
            self._is_terminating = True
        elif self._is_terminating:
            if not BACKTRACE.match(line):
                self.exception = self.exception or line.removeprefix("what():")
        elif found := STREAM_ERROR.search(line):
            self.complaint = found[0]
            if line.endswith("TIME_ERROR"):
                self.counts["late_bursts"] += 1
            elif not line.endswith("TIMEOUT"):  # a full queue, and the sink tries again
                self.counts["stream_errors"] += 1
        elif line and not GNU_RADIO_LINE.match(line) and not ROUNDED_RATE.search(line):
            if found := DRIVER_ERROR.match(line):
                self.complaint = found[1]
            if line not in self._shown and sys.stderr:
                self._shown.append(line)
                print(line, file=sys.stderr, flush=True)
