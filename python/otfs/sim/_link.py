# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep simulates."""

import dataclasses
from typing import Any, Optional, Union

from ..otfs_python import (_modem_simulator, _simulator, channel_config, fault_config,
                           frame_config, modem_config)

# Delay bins, Doppler bins and null rows. Each preset uses the channel model of its name.
PRESET_GEOMETRY = {"paper": (512, 128, 32), "jakes": (64, 64, 4)}

DETECTORS = ("auto", "iterated_mmse", "soft_rake", "rake", "turbo_rake", "lmmse", "mpa", "ofdm",
             "bound")
DETECTOR_OPTIONS = ("iterations", "init", "early_stop", "combining", "damping", "max_taps",
                    "ldpc_iterations")


@dataclasses.dataclass(frozen=True)
class link:
    """A frame, a channel, and a detector with the options of otfs.detector and otfs.decoder.

    `detector` is one of otfs.detector's algorithms, 'turbo_rake', or 'bound' for the
    matched-filter bound. 'turbo_rake' is the rake in the turbo loop, by default at rate 1/2.

    With a code rate, 'rake' decodes once after detection, as the paper's coded rake does, and the
    soft detectors run the turbo loop. Set `turbo` to override that choice.

    The SNR is that of each of the `antennas`. Links with the same seed see the same bits, channel
    draws and noise.
    """

    frame: frame_config
    channel: channel_config
    detector: str = "auto"
    iterations: Optional[int] = None
    init: str = "tf_mmse"
    early_stop: bool = True
    combining: str = "mrc"
    damping: Optional[float] = None
    max_taps: int = 0
    code_rate: Optional[str] = None
    turbo: Optional[bool] = None
    ldpc_iterations: int = 20
    seed: int = 1
    antennas: int = 1

    def __post_init__(self) -> None:
        if self.detector not in DETECTORS:
            raise ValueError(
                f"detector is {self.detector!r}; it must be one of: {', '.join(DETECTORS)}"
            )
        if self.detector == "turbo_rake" and self.code_rate is None:
            object.__setattr__(self, "code_rate", "1/2")
        if self.turbo and self.code_rate is None:
            raise ValueError("turbo is set; it needs a code_rate")
        check_seed(self.seed)


@dataclasses.dataclass(frozen=True)
class modem_link:
    """The whole modem, simulated burst by burst. Each burst gets a new draw of the channel.

    The channel runs at the modem's sample rate. With `perfect_knowledge` the receiver is given
    the timing, the taps and the noise variance, and there are no offsets; that receiver does
    nothing against `faults`.
    """

    modem: modem_config
    channel: channel_config
    qam: int = 4
    code_rate: str = "1/2"
    carrier_offset_hz: float = 0.0
    clock_offset_ppm: float = 0.0
    perfect_knowledge: bool = False
    seed: int = 1
    faults: fault_config = fault_config()
    antennas: int = 1

    def __post_init__(self) -> None:
        check_seed(self.seed)


any_link = Union[link, modem_link]


def check_seed(seed: int) -> None:
    if not 0 <= seed < 2**64:
        raise ValueError(f"seed is {seed}; it must be from 0 to 2**64 - 1")


def preset(name: str, qam: int = 4, **options: Any) -> link:
    """Returns the link of the preset 'paper' or 'jakes'. `options` set its other fields."""
    if name not in PRESET_GEOMETRY:
        raise ValueError(f"preset is {name!r}; it must be one of: {', '.join(PRESET_GEOMETRY)}")
    return link(frame_config(*PRESET_GEOMETRY[name], qam), channel_config(name), **options)


def make_simulator(setup: any_link) -> Union[_simulator, _modem_simulator]:
    if isinstance(setup, modem_link):
        return _modem_simulator(*(getattr(setup, f.name) for f in dataclasses.fields(setup)))
    options = {name: getattr(setup, name) for name in DETECTOR_OPTIONS}
    options["turbo"] = setup.detector != "rake" if setup.turbo is None else setup.turbo
    algorithm = setup.detector.removeprefix("turbo_")
    code_rate = setup.code_rate or ""
    return _simulator(setup.frame, setup.channel, setup.seed, code_rate, algorithm, setup.antennas,
                      **options)
