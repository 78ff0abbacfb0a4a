# SPDX-License-Identifier: GPL-3.0-or-later
"""Pickles a task without its measured channels, so that a cluster gets each of those once."""

import io
import pickle
import uuid
from typing import Any, Optional

from ..otfs_python import measured_channel

keys: dict[measured_channel, str] = {}
last_loaded: dict[str, measured_channel] = {}  # on a worker


def pack(task: object) -> tuple[bytes, dict[str, measured_channel]]:
    left_out = {}

    class packer(pickle.Pickler):
        def persistent_id(self, value: object) -> Optional[str]:
            if not isinstance(value, measured_channel):
                return None
            key = keys.setdefault(value, f"otfs-measured-{uuid.uuid4()}")
            left_out[key] = value
            return key

    stream = io.BytesIO()
    packer(stream).dump(task)
    return stream.getvalue(), left_out


def unpack(task: bytes, left_out: dict[str, bytes]) -> Any:
    class unpacker(pickle.Unpickler):
        def persistent_load(self, key: str) -> measured_channel:
            if (measured := last_loaded.get(key)) is None:
                last_loaded.clear()
                measured = last_loaded[key] = pickle.loads(left_out[key])
            return measured

    return unpacker(io.BytesIO(task)).load()
