# SPDX-License-Identifier: GPL-3.0-or-later
"""The functions of liquid-dsp that the comparison calls, through ctypes."""

import ctypes
import ctypes.util
import functools
from ctypes import c_char_p, c_float, c_int, c_uint, c_void_p
from typing import Optional


class frame_properties(ctypes.Structure):
    """ofdmflexframegenprops_s"""

    _fields_ = [(name, c_uint) for name in ("check", "fec0", "fec1", "mod_scheme")]


class frame_statistics(ctypes.Structure):
    """framesyncstats_s, which the callback gets by value."""

    _fields_ = [("evm_rssi_cfo", c_float * 3), ("symbols", c_void_p), ("counts", c_uint * 6)]


# Header, whether it is valid, payload, its length, whether it is valid, statistics, user data.
frame_callback = ctypes.CFUNCTYPE(c_int, c_void_p, c_int, c_void_p, c_uint, c_int,
                                  frame_statistics, c_void_p)

_ARGUMENTS = {
    "liquid_getopt_str2crc": [c_char_p],
    "liquid_getopt_str2fec": [c_char_p],
    "liquid_getopt_str2mod": [c_char_p],
    "packetizer_compute_enc_msg_len": [c_uint, c_int, c_int, c_int],
    "ofdmflexframegen_create": [c_uint, c_uint, c_uint, c_char_p, c_void_p],
    "ofdmflexframegen_set_header_len": [c_void_p, c_uint],
    "ofdmflexframegen_set_header_props": [c_void_p, c_void_p],
    "ofdmflexframegen_assemble": [c_void_p, c_char_p, c_char_p, c_uint],
    "ofdmflexframegen_getframelen": [c_void_p],
    "ofdmflexframegen_write": [c_void_p, c_void_p, c_uint],
    "ofdmflexframegen_destroy": [c_void_p],
    "ofdmflexframesync_create": [c_uint, c_uint, c_uint, c_char_p, frame_callback, c_void_p],
    "ofdmflexframesync_set_header_len": [c_void_p, c_uint],
    "ofdmflexframesync_set_header_props": [c_void_p, c_void_p],
    "ofdmflexframesync_decode_payload_soft": [c_void_p, c_int],
    "ofdmflexframesync_execute": [c_void_p, c_void_p, c_uint],
    "ofdmflexframesync_destroy": [c_void_p],
}


def file_name() -> Optional[str]:
    """None if liquid-dsp is not installed."""
    return ctypes.util.find_library("liquid")


@functools.cache
def load() -> ctypes.CDLL:
    library = ctypes.CDLL(file_name())
    for name, arguments in _ARGUMENTS.items():
        function = getattr(library, name)
        function.argtypes = arguments
        function.restype = c_void_p if name.endswith("_create") else c_int
    return library


def has_libfec() -> bool:
    """liquid-dsp has convolutional and Reed-Solomon codes only if it was built with libfec."""
    return file_name() is not None and hasattr(load(), "create_viterbi27")


def properties(crc: str, code: str, modulation: str) -> frame_properties:
    library = load()
    return frame_properties(library.liquid_getopt_str2crc(crc.encode()),
                            library.liquid_getopt_str2fec(code.encode()),
                            library.liquid_getopt_str2fec(b"none"),
                            library.liquid_getopt_str2mod(modulation.encode()))
