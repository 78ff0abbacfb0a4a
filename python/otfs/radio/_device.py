# SPDX-License-Identifier: GPL-3.0-or-later
"""The questions and settings that both drivers have, in one vocabulary."""

import abc
from typing import Any, Optional


class device(abc.ABC):
    """The wanted channels of an open radio, in one direction. All get the same settings.

    Rates and frequencies are in Hz.
    """

    block: Any  # GNU Radio's source or sink
    transmits: bool
    ports: range  # of the block, that carry the channels; a transmitter has one
    idle_ports: list[int]  # its others, which run at the lowest gain and carry nothing

    @property
    def port(self) -> int:
        """The first, which answers for all."""
        return self.ports[0]

    @abc.abstractmethod
    def choices(self, setting: str) -> list[str]:
        """The names that "antenna", "clock_source" or "time_source" can take."""

    @abc.abstractmethod
    def choose(self, setting: str, name: str) -> None:
        """Sets one of those."""

    @abc.abstractmethod
    def set_rate(self, rate: float) -> float:
        """Returns the sample rate that the radio took instead."""

    @abc.abstractmethod
    def state(self) -> tuple[float, float, float]:
        """The rate, the centre and the master clock, as they are now."""

    @abc.abstractmethod
    def names(self) -> str:
        """Of the driver or the model, as far as they are known."""

    @abc.abstractmethod
    def set_master_clock_rate(self, rate: float) -> None:
        """The driver then keeps it."""

    @abc.abstractmethod
    def is_full_duplex(self) -> bool:
        """Whether it can transmit and receive at the same time."""

    @abc.abstractmethod
    def master_clock_rate(self) -> float:
        """0 if the driver does not say."""

    @abc.abstractmethod
    def tune(self, centre: float) -> float:
        """Puts the oscillator at the stream's centre. Returns where that came to lie."""

    @abc.abstractmethod
    def tune_in_two_stages(self, centre: float, lo_offset: float) -> Optional[tuple[float, float]]:
        """Returns where the centre and the oscillator came to lie, or None with one stage."""

    @abc.abstractmethod
    def set_bandwidth(self, width: float) -> float:
        """Sets the narrowest analogue filter of at least this width, or else the widest.

        Returns its width, or 0 if the driver offers none.
        """

    @abc.abstractmethod
    def gain_range(self) -> tuple[float, float]:
        """In dB."""

    @abc.abstractmethod
    def set_gain(self, gain: float) -> None:
        """Turns automatic gain off too."""

    @abc.abstractmethod
    def is_locked(self, sensor: str) -> bool:
        """By a sensor of the channel or the board. A radio without it counts as locked."""

    @abc.abstractmethod
    def gps_time(self) -> Optional[int]:
        """In Unix seconds. None without a GPS receiver."""

    @abc.abstractmethod
    def time_of_last_pulse(self) -> Optional[float]:
        """By the radio's clock, in seconds. None if the driver keeps no such time."""

    @abc.abstractmethod
    def set_time_at_next_pulse(self, seconds: int) -> None:
        """Sets the radio's clock."""
