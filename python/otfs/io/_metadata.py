# SPDX-License-Identifier: GPL-3.0-or-later
"""What a recording says about its samples."""

import dataclasses
from typing import Any, Optional

from ..otfs_python import modem_config

MAX_HERTZ = 1e12  # SigMF's bound on rates and frequencies


@dataclasses.dataclass(frozen=True)
class metadata:
    """What a recording says about its samples. None means that it does not say.

    sample_rate:  of the recording, in samples a second
    frequency_hz: of its centre, at the start
    modem:        the link that was recorded, at the link's own rate
    iq_offset:    how far above the centre the link lies, in Hz
    sigmf:        a SigMF recording's whole JSON object. A writer carries its captures,
                  annotations and descriptive fields over.
    """

    sample_rate: Optional[float] = None
    frequency_hz: Optional[float] = None
    modem: Optional[modem_config] = None
    iq_offset: Optional[float] = None
    sigmf: dict[str, Any] = dataclasses.field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self.sample_rate is not None and not 0 < self.sample_rate <= MAX_HERTZ:
            raise ValueError(f"sample_rate is {self.sample_rate:g}; it must be above 0 and at "
                             f"most {MAX_HERTZ:g}")
        for name in ("frequency_hz", "iq_offset"):
            if not abs(getattr(self, name) or 0) <= MAX_HERTZ:
                raise ValueError(f"{name} is {getattr(self, name):g}; it must be within "
                                 f"±{MAX_HERTZ:g}")
