# SPDX-License-Identifier: GPL-3.0-or-later
"""The doctor's checks that scripts, Companion and the shell find this copy of gr-otfs."""

import os
import pathlib
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence

from gnuradio import gr

OK, NOTE, FAULT = "ok", "note", "FAULT"
Finding = tuple[str, str, str]
MODULE_DIR = pathlib.Path(__file__).absolute().parents[1]
# Without importing it, since a copy that is too old to import shadows this one too.
PROBE = "import importlib.util; print(importlib.util.find_spec('gnuradio.otfs').origin)"


def users_paths(variable: str) -> list[str]:
    """Without the launcher's own entry, which would hide what scripts and Companion lack."""
    return os.environ.get(variable, "").split(os.pathsep)[1:]


def export(variable: str, directory: object) -> str:
    return f'export {variable}={shlex.quote(str(directory))}"${{{variable}:+:${variable}}}"'


def found_by(interpreter: str, first: Sequence[str] = ()) -> str:
    """Where the interpreter finds the module in the user's environment, if it does."""
    path = os.pathsep.join([*first, *users_paths("PYTHONPATH")])
    done = subprocess.run([interpreter, "-c", PROBE], env={**os.environ, "PYTHONPATH": path},
                          cwd="/", capture_output=True, text=True, errors="replace")
    return os.path.dirname(done.stdout.strip()) if done.returncode == 0 else ""


def is_this_module(found: str) -> bool:
    return bool(found) and os.path.samefile(found, MODULE_DIR)


def check_python() -> Iterator[Finding]:
    yield OK, "Python", f"{sys.executable}, version {sys.version.split()[0]}"
    found, own = found_by(sys.executable), str(MODULE_DIR.parents[1])
    if not found:
        yield NOTE, "import", ("scripts and Companion get ModuleNotFoundError until you run: "
                               + export("PYTHONPATH", own))
    elif not is_this_module(found):
        # A copy inside GNU Radio's own package comes before any PYTHONPATH.
        can_export = is_this_module(found_by(sys.executable, [own]))
        yield FAULT, "import", (f"scripts get another copy, {found}; remove it"
                                + (" or run: " + export("PYTHONPATH", own) if can_export else ""))
    else:
        yield OK, "import", found
    first = shutil.which("python3")
    if first and not os.path.samefile(first, sys.executable):
        if not is_this_module(found_by(first)):
            yield NOTE, "python3", (f"{first} is first on PATH and does not find this module; run "
                                    f"scripts with {sys.executable} or 'otfs python'")


def check_program() -> Iterator[Finding]:
    first, own = shutil.which("otfs"), os.path.abspath(sys.argv[0])
    if first and os.path.basename(own) == "otfs" and not os.path.samefile(first, own):
        yield NOTE, "otfs", (f"another copy, {first}, is first on PATH; remove it or run: "
                             + export("PATH", os.path.dirname(own)))


def check_library() -> Iterator[Finding]:
    """LD_LIBRARY_PATH comes before the place that the module itself names."""
    def loaded(environment: dict[str, str]) -> set[str]:
        code = "from gnuradio import otfs; print(open('/proc/self/maps').read())"
        maps = subprocess.run([sys.executable, "-c", code], env=environment, cwd="/",
                              capture_output=True, text=True, errors="replace").stdout
        return {line[line.index("/"):] for line in maps.splitlines() if "/libgnuradio-otfs" in line}

    if os.environ.get("LD_LIBRARY_PATH"):
        own = loaded({**os.environ, "LD_LIBRARY_PATH": ""})
        for other in loaded(dict(os.environ)) - own if own else ():
            yield FAULT, "library", (f"another copy, {other}, is loaded; remove it or take its "
                                     "directory out of LD_LIBRARY_PATH")


def companions_paths() -> list[str]:
    """In the order of loading: a later block replaces an earlier one with its id."""
    local, stock = (gr.prefs().get_string("grc", f"{kind}_blocks_path", "")
                    for kind in ("local", "global"))
    # Later releases have no global_blocks_path, and search under GNU Radio's prefix.
    prefixes = [gr.prefix(), "/usr/local"] if gr.prefix() == "/usr" else [gr.prefix()]
    stock = stock or os.pathsep.join(f"{prefix}/share/gnuradio/grc/blocks" for prefix in prefixes)
    places = [*users_paths("GRC_BLOCKS_PATH"), *local.split(os.pathsep), *stock.split(os.pathsep)]
    return list(dict.fromkeys(os.path.realpath(os.path.expanduser(place))
                              for place in places if place))


def blocks_in(place: str) -> set[pathlib.Path]:
    return {file.resolve() for file in pathlib.Path(place).rglob("*otfs_*.block.yml")}


def check_blocks() -> Iterator[Finding]:
    own = os.environ.get("GRC_BLOCKS_PATH", "").split(os.pathsep)[0]
    blocks = blocks_in(own) if own else set()
    names = {block.name for block in blocks}
    used = {block.name: block for place in companions_paths() for block in blocks_in(place)
            if block.name in names}
    if not blocks:
        yield FAULT, "GRC blocks", f"none are in {own}; install again"
    elif others := sorted({str(block.parent) for block in set(used.values()) - blocks}):
        yield FAULT, "GRC blocks", (f"Companion gets another copy, in {' and '.join(others)}; "
                                    "remove it")
    elif used:
        yield OK, "GRC blocks", f"{len(blocks)} in {own}"
    else:
        yield NOTE, "GRC blocks", (f"{len(blocks)} in {own}, where Companion does not look until "
                                   "you run: " + export("GRC_BLOCKS_PATH", own))


def findings() -> Iterator[Finding]:
    yield from check_python()
    yield from check_program()
    yield from check_library()
    yield from check_blocks()
