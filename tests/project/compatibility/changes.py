# SPDX-License-Identifier: GPL-3.0-or-later
"""The sections of a release's record, and what counts as a break in each."""

from . import declared, observed
from .signatures import accepts_calls_to

# Released defaults that were wrong. Companion saves every value, so its files keep their own.
CORRECTED = {f"{block} iterations": ["default None"]
             for block in ("otfs_detector_cc", "otfs_decoder_cb")}


def keeps_all(old, new):
    return set(old) <= set(new)


def keeps_python_uses(old, new):
    def serves(offer, use):
        if use.startswith("(") and offer.startswith("("):
            return accepts_calls_to(offer, use)
        return offer == use or (offer, use) == ("writable", "readable")

    return all(any(serves(offer, use) for offer in new) for use in old)


def keeps_flag_values(old, new):
    return bool(old) == bool(new) and (new == ["VALUE"] or keeps_all(old, new))


def keeps_kind(old, new):
    """A value that happened to be null says nothing about its kind."""
    return old == new or old == ["null"]


# Each section has a function that reads it from this build, and a rule for each of its names.
SECTIONS = {
    "python": (declared.python_names, keeps_python_uses),
    "detector_options": (declared.detector_options, keeps_all),
    "flags": (declared.flags, keeps_flag_values),
    "companion": (declared.companion_blocks, keeps_all),
    "headers": (declared.headers, keeps_all),
    "block_keys": (observed.block_keys, keeps_kind),
    "report_keys": (observed.report_keys, keeps_kind),
}


def breaks(section, released, current):
    """Returns a sentence for each released name that is gone or has changed incompatibly."""
    is_kept = SECTIONS[section][1]
    return [f"{name} was {old} and is {current[name]}" if name in current else f"{name} is gone"
            for name, old in released.items()
            if name not in current or not is_kept(CORRECTED.get(name, old), current[name])]
