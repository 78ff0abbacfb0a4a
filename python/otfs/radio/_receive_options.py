# SPDX-License-Identifier: GPL-3.0-or-later
"""What radio.receiver asks of its process."""

import dataclasses
from typing import Any, Optional, Union

from numpy.typing import ArrayLike

from .. import air_config, frame_receiver_cc, modem_config, receiver

Listener = Union[receiver, frame_receiver_cc]


@dataclasses.dataclass(frozen=True)
class receive_options:
    threads: int
    keeps_excerpt: bool
    records: bool
    test_pattern: bool
    channels: bool
    record: Optional[str]
    record_format: Optional[str]
    air: Optional[air_config]
    reference: Optional[ArrayLike]

    def listener(self, modem: modem_config, **tuned: Any) -> Listener:
        tuned.update(threads=self.threads, drop_when_late=True, channels=self.channels)
        if self.air is None:
            return receiver(modem, test_pattern=self.test_pattern, **tuned)
        return frame_receiver_cc(self.air, self.reference, **tuned)
