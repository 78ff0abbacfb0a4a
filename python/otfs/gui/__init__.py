# SPDX-License-Identifier: GPL-3.0-or-later
"""Qt views. The rest of the module works without them, Qt or a display."""

from .._packages import cure as _cure

try:
    from ._delay_doppler_view import delay_doppler_view
    from ._error_rate import error_rate
    from ._link_statistics import link_statistics
    from ._range_doppler_view import range_doppler_view
    from ._window import fit_window
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"{error}; the OTFS views need PyQt5 and pyqtgraph: {_cure('PyQt5', 'pyqtgraph')}",
        name=error.name,
    ) from error

__all__ = ["delay_doppler_view", "error_rate", "fit_window", "link_statistics",
           "range_doppler_view"]
