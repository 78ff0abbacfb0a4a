# SPDX-License-Identifier: GPL-3.0-or-later
"""The result file that otfs sim keeps up to date, and resumes from."""

import json
import os
from collections.abc import Sequence

from ..sim import _results
from ..sim._curve import curve, flat_settings
from . import file_checks


def check_new(file: str) -> None:
    if file == "-":
        raise ValueError("--output is -; it must name a file, and --json prints the same result")
    file_checks.check_output(file)
    if os.path.lexists(file):
        raise ValueError(f"--output is {file!r}, which exists; continue it with --resume, or name "
                         "a new file")


def require_same(file: str, saved: curve, wanted: curve, snrs: Sequence[float]) -> None:
    then = flat_settings(saved.settings)
    now = flat_settings(json.loads(json.dumps(wanted.settings)))
    changes = [f"{name} was {then.get(name)!r} and is now {now.get(name)!r}"
               for name in {**then, **now} if then.get(name) != now.get(name)]
    measured = [record["snr_db"] for record in saved.records()]
    if not changes and measured != list(snrs[:len(measured)]):
        changes = [f"its SNRs start with {', '.join(f'{snr:g}' for snr in measured)} dB and are "
                   f"now {', '.join(f'{snr:g}' for snr in snrs)} dB"]
    if changes:
        raise ValueError(f"--resume is {file!r}, which has other settings: {'; '.join(changes)}. "
                         "Repeat the options of its run")


def resume(file: str, curves: Sequence[curve], snrs: Sequence[Sequence[float]]) -> None:
    """Gives `curves` the file's points, which must be the start of the same sweep."""
    if not os.path.isfile(file):
        raise ValueError(f"--resume is {file!r}; it must name a JSON result of otfs sim")
    file_checks.check_output(file, option="--resume")
    if os.path.samestat(os.stat(file), os.stat(1)):
        raise ValueError(f"--resume is {file!r}, which is standard output too; it is updated in "
                         "place, so leave out the redirection")
    saved = _results.read(file)
    if "max_frames" not in saved[0].settings:
        raise ValueError(f"--resume is {file!r}, which lacks the settings of a run; it must be "
                         "from --output or --json")
    if len(saved) != len(curves):
        raise ValueError(f"--resume is {file!r}, whose number of curves is {len(saved)}; "
                         f"the options now give {len(curves)}")
    for then, now, own_snrs in zip(saved, curves, snrs):
        require_same(file, then, now, own_snrs)
        now.points, now.partial = then.points, then.partial
