# SPDX-License-Identifier: GPL-3.0-or-later
"""One radio whose transmitter is cabled to its own receiver, and what can be measured on it."""

import statistics
import time
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np

from .. import modem_config
from ._process import radio_process
from ._settings import settings
from ._troubles import duplex_troubles

PATIENCE_SECONDS = 0.3  # for a burst to come back, after the train's own time

Gains = tuple[float, float]  # to transmit and to receive, in dB
Ports = tuple[Optional[str], Optional[str]]  # likewise; None is the driver's own choice


@dataclass(frozen=True)
class trial:
    sent: int
    heard: int
    snr_db: Optional[float]  # None if nothing was heard
    clips: bool
    seconds: float  # until the last burst was back
    samples: np.ndarray


class cable:
    """Holds the radio until the end of a `with` statement."""

    def __init__(self, modem: modem_config, transmit: settings, receive: settings) -> None:
        self.modem = modem
        self._is_uhd = receive.driver == "uhd"
        self._mark = 0
        self._heard: list[dict[str, Any]] = []
        self._process = radio_process(modem, receive, "cable", {"transmit": transmit}, self._keep)
        self.iq_rate: float = self._process.statistics["iq_rate"]
        self.call = self._process.call

    def _keep(self, data: bytes, metadata: dict[str, Any]) -> None:
        if data[0] == self._mark:
            self._heard.append(metadata)

    def send(self, bursts: int, qam: int = 4, code_rate: str = "1/2",
             records: bool = False) -> trial:
        """As one train."""
        clipped = self.call("statistics")["clipped_samples"]
        with self._process.changed:
            self._mark, self._heard = (self._mark + 1) % 256, []
        began = time.monotonic()
        samples = self.call("send", self._mark, bursts, qam, code_rate, records)
        queued_s = min(bursts, 8) * self.modem.burst_samples / self.modem.sample_rate
        self._process.wait_for(lambda: len(self._heard) == bursts, queued_s + PATIENCE_SECONDS)
        seconds, snrs_db = time.monotonic() - began, [each["snr_db"] for each in self._heard]
        return trial(bursts, len(snrs_db), statistics.median(snrs_db) if snrs_db else None,
                     self.call("statistics")["clipped_samples"] > clipped, seconds, samples)

    def troubles(self) -> list[str]:
        seen = self.call("statistics")
        return duplex_troubles(seen, seen, self._process.log.counts, self._is_uhd)

    def __enter__(self) -> "cable":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.close(abort=True)


def leaks_and_images(samples: np.ndarray, offset: float) -> dict[str, float]:
    """In dB to a signal that was sent `offset` cycles a sample above the receiver's centre.

    A leak is a line at its own end's oscillator. An image makes the signal's square show a line at
    twice that frequency, with twice the image's amplitude.
    """
    def line_db(values: np.ndarray, cycles: float) -> float:
        spectrum = np.abs(np.fft.fft(values, 2 * len(values))) / len(values)
        reach = 1 + round(abs(cycles) * len(spectrum) / 500)  # synthesisers have steps
        near = round(cycles * len(spectrum)) + np.arange(-reach, reach + 1)
        return float(20 * np.log10(spectrum[near].max() + 1e-9))

    signal = samples - samples.mean()
    level = np.std(signal)
    square = (signal / level) ** 2 / 2
    return {"tx_leak_dbc": line_db(signal / level, offset),
            "rx_leak_dbc": line_db(samples / level, 0),
            "tx_image_dbc": line_db(square, 2 * offset), "rx_image_dbc": line_db(square, 0)}
