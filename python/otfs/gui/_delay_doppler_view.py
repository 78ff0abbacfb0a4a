# SPDX-License-Identifier: GPL-3.0-or-later
"""A heat map of the channel."""

from typing import Any, Optional

import numpy as np
import pmt

from ..otfs_python import channel_from_pmt, delay_doppler_response, frame_config
from ._heat_map import heat_map
from ._view import entry, view


class delay_doppler_view(view):
    """Shows the channel's power by delay and Doppler. Add its `widget` to a Qt layout.

    Without `frame`, it reads a receiver's 'status' messages. With `frame`, it reads the channel
    tags of a stream, and `sample_rate` is that stream's rate in Hz.
    """

    def __init__(
        self,
        frame: Optional[frame_config] = None,
        sample_rate: float = 7.68e6,
        range_db: float = 40,
        title: str = "Delay-Doppler response",
    ) -> None:
        if not sample_rate > 0:
            raise ValueError(f"sample_rate is {sample_rate}; it must be above 0")
        super().__init__("otfs_delay_doppler_view", [np.complex64] if frame else None, title)
        self._frame = frame
        self._sample_rate = sample_rate
        self.set_range_db(range_db)

        plot, self._image, self._scale = heat_map(self.widget, "Doppler (kHz)", "Delay (µs)",
                                                  (-range_db, 0))
        plot.getAxis("bottom").setScale(1e-3)

    def set_range_db(self, range_db: float) -> None:
        """Sets how far below the strongest path the colour scale ends."""
        if not 0 < range_db <= 200:
            raise ValueError(f"range_db is {range_db}; it must be above 0 and at most 200")
        self._range_db = range_db

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        for tag in self.get_tags_in_window(0, 0, len(inputs[0]), pmt.intern("otfs_channel")):
            self._keep(tag.value)
        return len(inputs[0])

    def _draw(self, value: Any) -> None:
        if self._frame:
            powers = delay_doppler_response(self._frame, channel_from_pmt(value))
            delay_step = 1 / self._sample_rate
            doppler_step = self._sample_rate / self._frame.block_samples / powers.shape[1]
        elif (response := entry(value, "response")) is not None:
            powers = response.reshape(-1, entry(value, "response_columns"))
            delay_step, doppler_step = entry(value, "delay_step_s"), entry(value, "doppler_step_hz")
        else:
            return
        rows, columns = powers.shape
        self._image.setImage(10 * np.log10(powers / powers.max() + 1e-21), autoLevels=False)
        self._scale.setLevels((-self._range_db, 0))
        self._image.setRect(-(columns + 1) / 2 * doppler_step, -0.5e6 * delay_step,
                            columns * doppler_step, 1e6 * rows * delay_step)
