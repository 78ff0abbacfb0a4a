# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs otfs link in network namespaces that last as long as the test."""

import functools
import json
import os
import shutil
import signal
import subprocess

import pytest
from radio_support import wait_until
from support import OTFS

AS_ROOT = [] if os.geteuid() == 0 else ["--map-root-user"]
ENTER = [] if os.geteuid() == 0 else ["--user", "--preserve-credentials"]
# A quarter of the work of the profile's own rate, so that a loaded machine keeps up.
SLOW = ("--sample-rate", "960k")


@functools.cache
def obstacle():
    for program in ("unshare", "nsenter", "ip", "ping", "iperf3"):
        if not shutil.which(program):
            return f"{program} is not installed"
    trial = subprocess.run(["unshare", "--net", *AS_ROOT, "ip", "tuntap", "add", "mode", "tun"],
                           capture_output=True, text=True)
    return trial.returncode and f"it may not make a namespace with a TUN device: {trial.stderr}"


def require_namespaces():
    pytest.importorskip("pyroute2")
    if obstacle():
        pytest.skip(obstacle())


class host:
    """A network namespace. It and all that it started end with the `with` statement."""

    def __init__(self, folder):
        require_namespaces()
        folder.mkdir(parents=True, exist_ok=True)
        self._status, self._log = folder / "status", folder / "stderr"
        self._holder = subprocess.Popen(["unshare", "--net", *AS_ROOT, "sh", "-c", "echo; read _"],
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._holder.stdout.readline(), "there is no namespace"
        self._started = [self._holder]

    def start(self, *words, **options):
        self._started.append(subprocess.Popen(
            ["nsenter", "--target", str(self._holder.pid), *ENTER, "--net", *map(str, words)],
            text=True, **options))
        return self._started[-1]

    def run(self, *words, status=0):
        program = self.start(*words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        output = program.communicate(timeout=120)[0]
        assert program.returncode == status and "Traceback" not in output, output
        return output

    def start_link(self, *words):
        with open(self._status, "w") as status, open(self._log, "w") as log:
            self.link = self.start(OTFS, "link", "--json", *SLOW, *words, stdout=status, stderr=log)

    def log(self):
        return self._log.read_text()

    def wait_until_up(self):
        wait_until(lambda: "The link is up" in self.log() or self.link.poll() is not None)
        assert self.link.poll() is None, self.log()

    def pings(self, address, *options):
        """With a deadline, ping goes on until it has its count of answers."""
        assert "DUP" not in self.run("ping", "-c3", "-i0.2", "-w60", *options, address)

    def stop_link(self):
        """Returns its last status."""
        self.link.send_signal(signal.SIGINT)
        assert self.link.wait(60) == 0 and "Traceback" not in self.log(), self.log()
        return [json.loads(line) for line in self._status.read_text().splitlines()][-1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for program in reversed(self._started):
            program.kill()
            program.wait()


def pipes(folder):
    for name in ("ab", "ba"):
        os.mkfifo(folder / name)
    return folder / "ab", folder / "ba"
