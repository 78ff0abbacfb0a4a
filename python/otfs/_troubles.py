# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts into words what a receiver's statistics say is wrong, and what is likely to cure it."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Optional

Lookup = Callable[[str], Any]  # a key's value, or None
NO_SNR_DB = -100  # of an antenna that gives nothing

INTERFERENCE = {
    "tone": ("a tone", "move to another frequency, or find the device that leaks it"),
    "band": ("another signal", "move to another frequency"),
    "adjacent": ("the next channel", "lower the receive gain if it clips, or add a filter"),
    "pulses": ("pulses", "move away from Wi-Fi and switching supplies, or lower --qam"),
}
DISTORTION = {
    "compression": ("", "lower the transmit gain or raise --backoff-db"),
    "late_echo": (" by an echo outside the profile's delay spread",
                  "give both ends more --null-rows or a lower --sample-rate"),
    "doppler": (" by Doppler past the profile's limit",
                "give both ends fewer --delay-bins or a higher --sample-rate"),
    "quantization": (" by samples of too few steps",
                     "raise the receive gain, or record with more bits"),
    "unknown": (" by an unknown cause", "lower --qam or --code-rate"),
}
IN_FORMAT_2 = {
    "late_echo": (" by an echo later than the bursts allow", "raise the transmitter's --max-delay"),
    "doppler": (" by more Doppler than the bursts allow", "raise the transmitter's --max-doppler"),
}


class trouble(NamedTuple):
    topic: str
    text: str
    cure: str


def interference(value: Lookup) -> Optional[trouble]:
    if value("interference") is None:
        return None
    name, cure = INTERFERENCE[value("interference")]
    hz, dbc = value("interference_hz"), value("interference_dbc")
    place = "" if hz is None else f" at {hz / 1e3:+.0f} kHz"
    level = f"{value('interference_dbfs'):.0f} dBFS" if dbc is None else f"{dbc:+.0f} dBc"
    return trouble("Interference", f"{name}{place}, {level}", cure)


def troubles_of(value: Lookup) -> list[trouble]:
    """Those that were found. A topic may come more than once."""
    found = [interference(value)]
    if (dbc := value("tx_leak_dbc")) is not None:
        found.append(trouble("Interference", f"the transmitter's oscillator, {dbc:+.0f} dBc",
                             "give otfs tx an --lo-offset"))
    for end, name in (("rx", "receiver"), ("tx", "transmitter")):
        if (gain_db := value(f"{end}_iq_gain_db")) is not None:
            degrees = value(f"{end}_iq_phase_deg")
            found.append(trouble("IQ imbalance", f"{name} {gain_db:+.1f} dB, {degrees:+.1f} deg",
                                 f"give otfs {end} an --lo-offset, or calibrate that radio"))
    if (hz := value("phase_noise_hz")) is not None:
        found.append(trouble("Phase noise", f"linewidth {hz:.0f} Hz",
                             "use a better clock or a lower carrier, or lower --qam"))
    causes = DISTORTION | (IN_FORMAT_2 if value("air_format") == 2 else {})
    distortion, cause = [], "compression"
    if (db := value("compression_db")) is not None:
        distortion.append(f"peaks compressed by {db:.1f} dB")
    if (db := value("snr_limit_db")) is not None:
        cause = value("snr_limit_cause") or "unknown"
        distortion.append(f"SNR capped at {db:.0f} dB{causes[cause][0]}")
    if distortion:
        found.append(trouble("Distortion", ", ".join(distortion), causes[cause][1]))
    return [each for each in found if each]


def antenna_snrs_text(snrs_db: Iterable[float]) -> str:
    return ", ".join("none" if snr_db <= NO_SNR_DB else f"{snr_db:.1f}" for snr_db in snrs_db)
