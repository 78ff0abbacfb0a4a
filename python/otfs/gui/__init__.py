# SPDX-License-Identifier: GPL-3.0-or-later
"""Qt views. The rest of the module works without them, Qt or a display."""

try:
    from ._delay_doppler_view import delay_doppler_view
    from ._link_statistics import link_statistics
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"{error}; the OTFS views need PyQt5 and pyqtgraph (python3-pyqt5, python3-pyqtgraph)",
        name=error.name,
    ) from error

__all__ = ["delay_doppler_view", "link_statistics"]
