# SPDX-License-Identifier: GPL-3.0-or-later
"""What a USB USRP needs of the computer. It never opens or searches for a radio."""

import os
import pathlib
from collections.abc import Iterator

from gnuradio import gr

from .. import _packages as packages
from .doctor_copies import NOTE, OK, Finding

FIRMWARE = "usrp_b200_fw.hex"
RULE_FOLDERS = ("/etc/udev/rules.d", "/usr/lib/udev/rules.d", "/lib/udev/rules.d")
VENDOR = '"2500"'  # Ettus Research, on USB


def findings() -> Iterator[Finding]:
    folders = [*filter(None, os.environ.get("UHD_IMAGES_DIR", "").split(os.pathsep)),
               *(f"{prefix}/share/uhd/images" for prefix in (gr.prefix(), "/usr/local", "/usr"))]
    images = [file for folder in folders for file in pathlib.Path(folder).glob(FIRMWARE)]
    if images:
        yield OK, "B200 images", str(images[0].parent)
    else:
        yield NOTE, "B200 images", (f"without {FIRMWARE}, UHD does not find a B200; "
                                    f"{packages.cure('uhd')}, and then 'uhd_images_downloader'")
    rules = [file for folder in RULE_FOLDERS for file in pathlib.Path(folder).glob("*.rules")
             if os.access(file, os.R_OK) and VENDOR in file.read_text(errors="replace")]
    if rules:
        yield OK, "B200 on USB", str(rules[0])
    else:
        yield NOTE, "B200 on USB", ("no udev rule lets users open a B200; copy UHD's "
                                    f"uhd-usrp.rules to {RULE_FOLDERS[0]}, or install Debian's "
                                    "uhd-host, and plug the radio in again")
