# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts a radio's process, watches it, and turns each way that it can fail into an error."""

import os
import selectors
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from typing import Any, Optional

import numpy as np

from .. import modem_config
from .._modem_fields import fields_of
from ._driver_log import driver_log
from ._settings import error, settings

# How long the process may say nothing. A USRP may first have to load its FPGA.
OPEN_SECONDS = 120
ANSWER_SECONDS = 5
ABORT_SECONDS = 2  # to let go of the radio after a failure or Ctrl-C
# How long a stream may stand still; the shorter time is for one that is being closed anyway.
STALL_SECONDS = 2
STALL_AT_CLOSE_SECONDS = 0.5
TICK_SECONDS = 0.05
QUEUE_BYTES = 1 << 14  # of packets on their way to the process
# For each role, what a radio that works does with samples.
ROLES = {"transmit": "takes", "receive": "gives", "passive": "gives", "link": "moves",
         "cable": "moves", "echo": "moves"}

# The package is looked for beside this file, before any other install.
START = ("import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
         "sys.path[:] = sys.argv[3:]; import gnuradio; gnuradio.__path__.insert(0, sys.argv[2]); "
         "from gnuradio.otfs.radio._worker import main; main(int(sys.argv[1]))")


class radio_process:
    """Messages go both ways on a socket. Closing the process's standard input stops it."""

    def __init__(self, modem: modem_config, wanted: settings, role: str,
                 options: dict[str, Any],
                 on_packet: Callable[[bytes, dict[str, Any]], None] = lambda *_: None,
                 on_record: Callable[[dict[str, Any]], None] = lambda _: None,
                 descriptors: Sequence[int] = ()) -> None:
        self.changed = threading.Condition()  # held while a message is taken in
        self.description = ""
        self.statistics: dict[str, Any] = {}
        self.excerpt: np.ndarray = np.zeros(0, np.complex64)
        self.log = driver_log()
        self.has_ended = False
        self._wanted, self._role = wanted, role
        self._on_packet, self._on_record = on_packet, on_record
        self._failure: Optional[Exception] = None
        self._was_raised = self._streams = self._is_closed = False
        self._answers: list[Any] = []
        self._stalled_s = 0.0
        self._errors_before_stall = 0
        self._kill_at: Optional[float] = None

        ours, theirs = socket.socketpair()
        ours.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, QUEUE_BYTES)
        for end in (ours, theirs):
            end.setblocking(True)  # whatever default time-out a script has set
        self._connection = Connection(ours.detach())
        with theirs:
            namespace = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
            self._child = subprocess.Popen(
                [sys.executable, "-c", START, str(theirs.fileno()), namespace, *map(str, sys.path)],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, bufsize=0,
                pass_fds=[theirs.fileno(), *descriptors],
                env={**os.environ, "GR_CONF_LOG_LOG_FILE": "stderr",
                     "GR_CONF_LOG_LOG_LEVEL": "warn", "GR_CONF_LOG_DEBUG_LEVEL": "off"})
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()
        try:
            link = fields_of(modem)
            self.send((link, wanted, role, options))
            self.wait_for(lambda: self._streams)
            self.check()
        except BaseException:
            self.close(abort=True)
            raise

    def check(self) -> None:
        if self._failure:
            self._was_raised = True
            raise self._failure

    def wait_for(self, condition: Callable[[], object], timeout_s: Optional[float] = None) -> None:
        """Also returns once the process has ended."""
        with self.changed:
            self.changed.wait_for(lambda: condition() or self.has_ended, timeout_s)

    def send(self, message: object) -> None:
        self.check()
        try:
            self._connection.send(message)
        except OSError:
            self.wait_for(lambda: False)
            self.check()
            raise error(f"the radio {self._wanted.arguments!r} is closed") from None

    def call(self, name: str, *arguments: object) -> Any:
        """A method of a flowgraph that answers such calls."""
        self.send((name, arguments))
        self.wait_for(lambda: self._answers)
        self.check()
        return self._answers.pop()

    def close(self, abort: bool = False) -> None:
        """Raises a failure that was not raised yet, unless it aborts."""
        try:
            with self.changed:
                errors = self.log.counts["stream_errors"] - self._errors_before_stall
                is_down = self._stalled_s > (0 if errors else STALL_AT_CLOSE_SECONDS)
                if is_down and not self.has_ended:
                    self._fail_on_stall()
                self._stop(ABORT_SECONDS if abort else None)
            self.wait_for(lambda: False)
        finally:
            self._child.kill()  # only a second Ctrl-C finds it still running
            self.wait_for(lambda: False)
            self._connection.close()
        if not abort and not self._was_raised:
            self.check()

    def _stop(self, kill_after_s: Optional[float]) -> None:
        assert self._child.stdin
        self._child.stdin.close()
        if kill_after_s is not None and self._kill_at is None:
            self._kill_at = time.monotonic() + kill_after_s

    def _fail(self, reason: str) -> None:
        name = repr(self._wanted.arguments)
        lead = f"the radio {name} failed" if self._streams else f"cannot open the radio {name}"
        if "No devices found" in reason and "b200" in self._wanted.arguments:
            reason += "; 'otfs doctor' checks the firmware and the udev rule that a B200 needs"
        self._failure = self._failure or error(f"{lead}: {' '.join(reason.split())}")
        # A flowgraph whose start failed never returns from it.
        self._stop(0 if self.description and not self._streams else ABORT_SECONDS)

    def _fail_quoting_driver(self, reason: str) -> None:
        self._fail(self.log.exception or
                   reason + (f" ({self.log.complaint})" if self.log.complaint else ""))

    def _fail_on_stall(self) -> None:
        self._fail_quoting_driver(f"it {ROLES[self._role]} no samples")

    def _take(self, kind: str, *content: Any) -> None:
        if kind == "packet":
            self._on_packet(*content)
        elif kind == "record":
            self._on_record(*content)
        elif kind == "excerpt":
            self.excerpt, = content
        elif kind == "answer":
            self._answers.append(*content)
        elif kind == "opened":
            self.description, = content
        elif kind == "state":
            self.statistics, self._stalled_s = content
            self._streams = True
            if self._stalled_s <= 0:
                self._errors_before_stall = self.log.counts["stream_errors"]
            elif self._stalled_s > STALL_SECONDS:
                self._fail_on_stall()
        elif kind == "refused":
            self._failure = ValueError(*content)
        elif kind == "failed":
            self._fail(*content)
        elif kind == "file_failed":
            self._failure = self._failure or content[0]
            self._stop(ABORT_SECONDS)
        elif kind == "closed":
            self._is_closed = True

    def _read(self, source: Any) -> bool:
        """False at its end."""
        if source is self._connection:
            try:
                self._take(*source.recv())
            except (EOFError, OSError):
                return False
            return True
        text = source.read(1 << 16)
        self.log.read(text.decode(errors="replace") or "\n")
        if self.log.exception:
            self._fail(self.log.exception)
        return bool(text)

    def _watch(self) -> None:
        try:
            self._read_until_the_end()
        except Exception as fault:  # such as a standard error that cannot be written
            self._failure = self._failure or fault
        finally:
            self._child.kill()
            status = self._child.wait()
            with self.changed:
                if not self._is_closed and self._kill_at is None:
                    how = signal.strsignal(-status) if status < 0 else f"status {status}"
                    self._fail_quoting_driver(f"its driver crashed: {how}")
                self._stop(None)
                assert self._child.stdout
                self._child.stdout.close()
                self.has_ended = True
                self.changed.notify_all()

    def _read_until_the_end(self) -> None:
        with selectors.DefaultSelector() as sources:
            for source in (self._connection, self._child.stdout):
                sources.register(source, selectors.EVENT_READ)  # type: ignore[arg-type]
            silent_s, before = 0.0, time.monotonic()
            while True:
                has_exited = self._child.poll() is not None
                ready = sources.select(0 if has_exited else TICK_SECONDS)
                if has_exited and not ready:
                    return
                # Time spent suspended, as by Ctrl-Z, is not the radio's silence.
                now = time.monotonic()
                silent_s, before = silent_s + min(now - before, 2 * TICK_SECONDS), now
                with self.changed:
                    for key, _ in ready:
                        if key.fileobj is self._connection:
                            silent_s = 0
                        if not self._read(key.fileobj):
                            sources.unregister(key.fileobj)
                    if silent_s > (ANSWER_SECONDS if self.description else OPEN_SECONDS):
                        self._fail_quoting_driver("its driver does not answer")
                        self._child.kill()
                    if self._kill_at is not None and now >= self._kill_at:
                        self._child.kill()
                    self.changed.notify_all()
