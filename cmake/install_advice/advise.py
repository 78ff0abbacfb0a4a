# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells the user what to export after an install, if anything."""

import os
import shlex
import sys

from gnuradio import gr


def search_path(variable: str) -> list[str]:
    return os.environ.get(variable, "").split(os.pathsep)


def companions_defaults() -> list[str]:
    if listed := gr.prefs().get_string("grc", "global_blocks_path", ""):
        return listed.split(os.pathsep)
    # Later releases have no such setting, and search under GNU Radio's prefix.
    prefixes = [gr.prefix(), "/usr/local"] if gr.prefix() == "/usr" else [gr.prefix()]
    return [f"{prefix}/share/gnuradio/grc/blocks" for prefix in prefixes]


def main(prefix: str, bin_dir: str, python_dir: str, grc_dir: str) -> None:
    exports = []
    for variable, relative, searched in (
        ("PATH", bin_dir, search_path("PATH")),
        ("PYTHONPATH", python_dir, sys.path),
        ("GRC_BLOCKS_PATH", grc_dir, search_path("GRC_BLOCKS_PATH") + companions_defaults()),
    ):
        directory = os.path.realpath(os.path.join(prefix, relative))
        if directory not in [os.path.realpath(known) for known in searched if known]:
            rest = f'"${{{variable}:+:${variable}}}"'
            exports.append(f"    export {variable}={shlex.quote(directory)}{rest}")
    if exports:
        print("\ngr-otfs is installed. Add this to your shell's profile:\n", *exports, sep="\n")
    else:
        print("\ngr-otfs is installed, and there is nothing to export.")
    print(f"\nRun your scripts with {sys.executable}, or with 'otfs python'.")


if __name__ == "__main__":
    main(*sys.argv[1:])
