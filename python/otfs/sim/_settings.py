# SPDX-License-Identifier: GPL-3.0-or-later
"""A link as the plain values that result files hold."""

import dataclasses
import hashlib
from typing import Any

import numpy as np

from .._modem_fields import fields_of
from ..otfs_python import pilot_config
from ._link import any_link, link, modem_simulator_of

FORMAT_VERSION = 1

FRAME_FIELDS = ("delay_bins", "doppler_bins", "null_rows", "qam")
OPTIONAL_FRAME_FIELDS = {"guard": "zp", "guard_samples": 0, "transform": "fourier"}
CHANNEL_FIELDS = ("profile", "sample_rate", "carrier_hz", "doppler_hz", "doppler_spectrum",
                  "fractional_doppler", "fractional_delay", "continuous")
# Left out at these values, so that a stored result without them still matches its link.
OPTIONAL_CHANNEL_FIELDS = {"delay_spread_ns": None, "fading": "single_shift", "taps": (),
                           "start_s": 0, "antenna_correlation": 0, "targets": ()}


def pilot_settings(pilots: pilot_config) -> dict[str, Any]:
    return {"pilots": pilots.kind, "pilot_power_db": pilots.power_db,
            "pilot_max_delay": pilots.max_delay, "pilot_max_doppler": pilots.max_doppler,
            "data_symbols": int(pilots.data_mask.sum()),
            "pilot_energy": float(f"{np.sum(np.abs(pilots.samples) ** 2, dtype=float):.6g}")}


def settings_of(setup: any_link) -> dict[str, Any]:
    channel = {name: getattr(setup.channel, name) for name in CHANNEL_FIELDS}
    for name, absent in OPTIONAL_CHANNEL_FIELDS.items():
        if (value := getattr(setup.channel, name)) != absent:
            channel[name] = value
    channel["paths"] = [
        {"gain": [path.gain.real, path.gain.imag], "delay": path.delay, "doppler": path.doppler}
        for path in setup.channel.paths
    ]
    if measured := setup.channel.measured:
        channel["measured"] = {"shape": measured.gains.shape, "sample_rate": measured.sample_rate,
                               "update_rate": measured.update_rate,
                               "sha256": hashlib.sha256(measured.gains.data).hexdigest()}
    settings = {field.name: getattr(setup, field.name) for field in dataclasses.fields(setup)}
    if setup.antennas == 1:
        del settings["antennas"]
    if isinstance(setup, link):
        for name in ("estimator", "pilots", "rounds", "modulator"):
            if not settings[name]:
                del settings[name]
        if setup.pilots:
            settings.update(pilot_settings(setup.pilots))
        frame = {name: getattr(setup.frame, name) for name in FRAME_FIELDS}
        del settings["frame"]
        frame.update({name: value for name, absent in OPTIONAL_FRAME_FIELDS.items()
                      if (value := getattr(setup.frame, name)) != absent})
    else:
        frame = fields_of(settings.pop("modem"))
        if setup.modem.air_format == 2:  # whose geometry is not the profile's
            settings["data_symbols"] = modem_simulator_of(setup).data_symbols
        settings["faults"] = setup.faults.as_dict()
    return {"format_version": FORMAT_VERSION, **frame, **settings, "channel": channel}
