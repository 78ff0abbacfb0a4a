# SPDX-License-Identifier: GPL-3.0-or-later
"""The public names that a build declares: Python, flags, Companion blocks and headers."""

import argparse
import dataclasses
import importlib
import inspect
import pathlib
import pkgutil
import re

import yaml
from gnuradio import otfs
from gnuradio.otfs import cli
from support import BUILD_DIR

from .signatures import signatures_of

# A release is recorded from a checkout of its own, so ask the build where its source is.
CHECKOUT = pathlib.Path(re.search(r"^CMAKE_HOME_DIRECTORY:\w+=(.*)",
                                  (BUILD_DIR / "CMakeCache.txt").read_text(), re.M)[1])

# Signatures show these as **kwargs, so they are found by trying them.
DETECTOR_OPTIONS = {"iterations": 2, "init": "zero", "early_stop": False, "combining": "egc",
                    "damping": 0.5, "max_taps": 2, "llrs": True, "turbo": False,
                    "ldpc_iterations": 5}


def is_ours(value):
    return (getattr(value, "__module__", None) or "").startswith(otfs.__name__)


def members_of(owner):
    """Leaves out what the class inherits from GNU Radio, and the scheduler's work()."""
    members = {}
    for base in filter(is_ours, reversed(owner.__mro__)):
        members.update(vars(base))
    if dataclasses.is_dataclass(owner):
        access = "readable" if owner.__dataclass_params__.frozen else "writable"
        yield from ((field.name, [access]) for field in dataclasses.fields(owner))
    for name, member in members.items():
        if name.startswith("_") or name == "work":
            continue
        if isinstance(member, property):
            yield name, ["writable" if member.fset else "readable"]
        elif callable(member):
            yield name, signatures_of(getattr(owner, name))


def python_names():
    packages = [found.name for found in pkgutil.iter_modules(otfs.__path__)
                if found.ispkg and found.name != "cli"]
    names = {"otfs.__version__": ["readable"]} if hasattr(otfs, "__version__") else {}
    for prefix in ["otfs", *(f"otfs.{package}" for package in packages)]:
        module = importlib.import_module(f"gnuradio.{prefix}")
        for name in getattr(module, "__all__", dir(module)):
            value = getattr(module, name)
            if name.startswith("_") or not is_ours(value):
                continue
            if inspect.isclass(value):
                names[f"{prefix}.{name}"] = signatures_of(value.__init__)
                names.update((f"{prefix}.{name}.{key}", use) for key, use in members_of(value))
            elif callable(value):
                names[f"{prefix}.{name}"] = signatures_of(value)
    return names


def detector_options():
    def takes(make, option):
        try:
            make(otfs.frame_config(32, 8, 4), algorithm="rake",
                 **{option: DETECTOR_OPTIONS[option]})
        except TypeError:
            return False
        return True

    return {f"otfs.{name}": [o for o in DETECTOR_OPTIONS if takes(getattr(otfs, name), o)]
            for name in ("detector", "detector_cc", "decoder", "decoder_cb")}


def flags_of(parser, command):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield f"{command} {name}", []
                yield from flags_of(subparser, f"{command} {name}")
        elif not isinstance(action, argparse._HelpAction):
            values = [] if action.nargs == 0 else list(map(str, action.choices or ["VALUE"]))
            yield from ((f"{command} {flag}", values) for flag in action.option_strings)


def flags():
    """Each flag has its choices, or VALUE if it takes any value, or nothing if it is a switch."""
    return dict(flags_of(cli.make_parser(), "otfs"))


def ports_of(block, side):
    """A saved flowgraph names a stream port by its number, and a message port by its id."""
    streams = 0
    for port in block.get(side, []):
        if port.get("domain") == "message":
            yield f"{side[:-1]} {port['id']}", ["message"]
        else:
            yield f"{side[:-1]} {streams}", [port["dtype"]]
            streams += 1


def companion_blocks():
    names = {}
    for file in sorted((CHECKOUT / "grc").glob("*.block.yml")):
        block = yaml.safe_load(file.read_text())
        entries = [*ports_of(block, "inputs"), *ports_of(block, "outputs")]
        for parameter in block.get("parameters", []):
            default = f"default {parameter.get('default', '')}".strip()
            entries.append((parameter["id"], [default, *map(str, parameter.get("options", []))]))
        names[block["id"]] = []
        names.update((f"{block['id']} {name}", facts) for name, facts in entries)
    return names


def headers():
    include = CHECKOUT / "include"
    return {str(file.relative_to(include)): [] for file in sorted(include.rglob("*.h"))}
