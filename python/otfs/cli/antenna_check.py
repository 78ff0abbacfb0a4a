# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds out whether the antennas' recordings begin at the same moment."""

from typing import Optional

import numpy as np

from .. import burst_receiver, io
from ..io._readings import reading

MOST_SAMPLES = 1 << 24


def start_advice(recording: io.reader, how: reading) -> Optional[str]:
    """Receives each antenna alone, until all have heard a burst of the same number."""
    starts: list[dict[int, int]] = [{} for _ in range(recording.antennas)]
    receivers = [burst_receiver(how.modem, 1, how.iq_rate, how.iq_offset) for _ in starts]
    taken = 0
    common: set[int] = set()
    while taken < MOST_SAMPLES and not common:
        chunk = recording.read()
        for antenna, (receiver, own) in enumerate(zip(receivers, starts)):
            for packet in receiver.flush() if chunk is None else receiver.push(chunk[antenna]):
                own.setdefault(packet.metadata["frame"], packet.metadata["start_sample"])
        taken += MOST_SAMPLES if chunk is None else chunk.shape[1]
        common = set(starts[0]).intersection(*starts)
    for frame in sorted(common)[:1]:
        places = np.array([own[frame] for own in starts])
        if np.ptp(places) > how.modem.max_delay_s * how.iq_rate:
            return (f"the antennas' recordings start at different times: the same burst lies "
                    f"{np.ptp(places)} samples later on antenna {places.argmax()} than on antenna "
                    f"{places.argmin()}; record both in one stream, or cut them to one start")
    return None
