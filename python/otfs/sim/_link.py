# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep simulates."""

import dataclasses
import functools
from typing import Any, Optional, Union

from ..otfs_python import (_modem_simulator, _simulator, channel_config, decoder, detector,
                           estimate_channel, fault_config, frame_config, modem_config, modulate,
                           pilot_config)
from ._own_receiver import Detector, Estimator, Modulator, own_receiver_simulator

# Delay bins, Doppler bins and null rows. Each preset uses the channel model of its name.
PRESET_GEOMETRY = {"paper": (512, 128, 32), "jakes": (64, 64, 4)}

DETECTORS = ("auto", "iterated_mmse", "soft_rake", "rake", "turbo_rake", "lmmse", "mpa", "ofdm",
             "bound")
ESTIMATORS = ("perfect", "threshold", "wiener")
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

    `detector` may also be a function of (samples, paths, noise_var), as otfs.detector.detect is.
    It returns estimates of the symbols or, with a code rate, the information bits.

    With `pilots`, the `estimator` is 'wiener' (the default), 'threshold' or 'perfect'. Each of its
    `rounds` detects the data and fits the channel to that too. It may also be a function of
    (samples, pilots, noise_var) that returns paths or a channel_state. The pilots are then taken
    out of the samples that the detector gets.

    Without `pilots`, such a function gets (samples, send, noise_var). send(pilots) returns what
    arrives when the samples of a frame of pilots pass through the same channel, with noise of
    their own.

    A `modulator` is a function from the (M - Z, N) symbols to frame.samples samples.

    A sweep calls these functions from several threads at once, unless it has jobs=1.
    """

    frame: frame_config
    channel: channel_config
    detector: Union[str, Detector] = "auto"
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
    estimator: Union[str, Estimator, None] = None
    pilots: Optional[pilot_config] = None
    rounds: int = 0
    modulator: Optional[Modulator] = None

    def __post_init__(self) -> None:
        if callable(self.detector):
            for name in ("turbo", *DETECTOR_OPTIONS):
                if getattr(self, name) != getattr(link, name):
                    raise ValueError(f"{name} is {getattr(self, name)!r}; a detector that is a "
                                     "function takes no options")
        elif self.detector not in DETECTORS:
            raise ValueError(f"detector is {self.detector!r}; it must be a function or one of: "
                             f"{', '.join(DETECTORS)}")
        if self.modulator is not None and not callable(self.modulator):
            raise ValueError(f"modulator is {self.modulator!r}; it must be a function or None")
        if self.modulator is not None and self.detector == "bound":
            raise ValueError("modulator is set; the bound is that of OTFS")
        self._check_estimation()
        if self.detector == "turbo_rake" and self.code_rate is None:
            object.__setattr__(self, "code_rate", "1/2")
        if self.turbo and self.code_rate is None:
            raise ValueError("turbo is set; it needs a code_rate")
        check_seed(self.seed)

    def _check_estimation(self) -> None:
        if self.pilots is not None and not isinstance(self.pilots, pilot_config):
            raise ValueError(f"pilots is {self.pilots!r:.60}; it must be an otfs.pilot_config")
        if self.estimator is None and self.pilots:
            usual = "perfect" if self.detector == "bound" else "wiener"
            object.__setattr__(self, "estimator", usual)
        if not (self.estimator is None or callable(self.estimator) or self.estimator in ESTIMATORS):
            raise ValueError(f"estimator is {self.estimator!r}; it must be a function or one of: "
                             f"{', '.join(ESTIMATORS)}")
        is_built_in = self.estimator in ("threshold", "wiener")
        if is_built_in and not self.pilots:
            raise ValueError(f"estimator is {self.estimator!r}; it needs pilots")
        if self.estimator not in (None, "perfect") and self.detector == "bound":
            raise ValueError("estimator is set; the bound needs the true channel")
        if self.rounds and not (is_built_in and self.modulator is None):
            raise ValueError(f"rounds is {self.rounds}; they need the estimator 'wiener' or "
                             "'threshold', and no modulator of your own")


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
any_simulator = Union[_simulator, own_receiver_simulator]


def check_seed(seed: int) -> None:
    if not 0 <= seed < 2**64:
        raise ValueError(f"seed is {seed}; it must be from 0 to 2**64 - 1")


def preset(name: str, qam: int = 4, **options: Any) -> link:
    """Returns the link of the preset 'paper' or 'jakes'. `options` set its other fields."""
    if name not in PRESET_GEOMETRY:
        raise ValueError(f"preset is {name!r}; it must be one of: {', '.join(PRESET_GEOMETRY)}")
    return link(frame_config(*PRESET_GEOMETRY[name], qam), channel_config(name), **options)


def modem_simulator_of(setup: modem_link) -> _modem_simulator:
    return _modem_simulator(*(getattr(setup, f.name) for f in dataclasses.fields(setup)))


def make_simulator(setup: any_link) -> any_simulator:
    if isinstance(setup, modem_link):
        return modem_simulator_of(setup)
    options = {name: getattr(setup, name) for name in DETECTOR_OPTIONS}
    options["turbo"] = setup.detector != "rake" if setup.turbo is None else setup.turbo
    algorithm = "auto" if callable(setup.detector) else setup.detector.removeprefix("turbo_")
    code_rate = setup.code_rate or ""
    if setup.pilots:
        options["pilots"] = setup.pilots
    named = setup.estimator if setup.estimator in ("threshold", "wiener") else None
    source = _simulator(setup.frame, setup.channel, setup.seed, code_rate, algorithm,
                        setup.antennas, named, setup.rounds, **options)
    if not any(map(callable, (setup.detector, setup.estimator, setup.modulator))):
        return source
    detect: Detector
    if callable(setup.detector):
        detect = setup.detector
    elif code_rate:
        detect = decoder(setup.frame, code_rate, algorithm, **options).decode
    else:
        del options["turbo"], options["ldpc_iterations"]
        detect = detector(setup.frame, algorithm, **options).detect
    estimate = setup.estimator if callable(setup.estimator) else None
    if isinstance(named, str):
        estimate = functools.partial(estimate_channel, estimator=named, rounds=setup.rounds)
    usual = functools.partial(modulate, setup.frame,
                              waveform="ofdm" if algorithm == "ofdm" else "otfs")
    return own_receiver_simulator(setup.frame, setup.channel, setup.pilots, setup.seed, source,
                                  setup.modulator or usual, estimate, detect)
