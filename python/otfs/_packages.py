# SPDX-License-Identifier: GPL-3.0-or-later
"""How to get a missing library on the system that this runs on."""

import os
import shutil
import sys

# For each library: Debian's package, and conda-forge's, if it does not come from PyPI there.
PACKAGES = {
    "Companion": ("gnuradio", "gnuradio-grc"),
    "GTK": ("gir1.2-gtk-3.0", "gtk3"),
    "PyQt5": ("python3-pyqt5", "pyqt=5"),
    "distributed": ("python3-distributed", "distributed"),
    "gnuradio.qtgui": ("gnuradio", "gnuradio-qtgui"),
    "gnuradio.soapy": ("gnuradio", "gnuradio-soapy"),
    "gnuradio.uhd": ("gnuradio", "gnuradio-uhd"),
    "h5py": ("python3-h5py", "h5py"),
    "matplotlib": ("python3-matplotlib", "matplotlib-base"),
    "pyqtgraph": ("python3-pyqtgraph", "pyqtgraph"),
    "pyroute2": ("python3-pyroute2", ""),
    "scipy": ("python3-scipy", "scipy"),
    "soundfile": ("python3-soundfile", "pysoundfile"),
    "tqdm": ("python3-tqdm", "tqdm"),
    "uhd": ("uhd-host", "uhd"),
}


def is_conda() -> bool:
    return os.path.isdir(os.path.join(sys.prefix, "conda-meta"))


def conda_command(*packages: str) -> str:
    program = next(filter(shutil.which, ("conda", "mamba", "micromamba")), "conda")
    return f"run '{program} install -c conda-forge {' '.join(packages)}'"


def cure(*libraries: str) -> str:
    """What to do, as a clause that starts with a verb."""
    debian, conda = (dict.fromkeys(names) for names in zip(*map(PACKAGES.__getitem__, libraries)))
    if is_conda():
        from_pypi = [library for library in libraries if not PACKAGES[library][1]]
        cures = [conda_command(*filter(None, conda))] if any(conda) else []
        return " and ".join(cures + [f"run 'pip install {library}'" for library in from_pypi])
    if shutil.which("apt"):
        return f"run 'sudo apt install {' '.join(debian)}'"
    return f"install {' and '.join(libraries)} with your system's package manager"
