# SPDX-License-Identifier: GPL-3.0-or-later
"""liquid-dsp's ofdmflexframegen and ofdmflexframesync."""

import bisect
import ctypes
import dataclasses
import functools
from collections.abc import Sequence
from typing import Any, ClassVar

import liquid_library
import numpy as np
from modem import Samples, stopwatch, subcarriers

BITS = {"bpsk": 1, "qpsk": 2, "psk8": 3, "qam16": 4, "sqam32": 5, "qam64": 6, "sqam128": 7,
        "qam256": 8}
# From the lowest rate up. With libfec, the convolutional codes replace the weaker block codes.
BLOCK_CODES = ("g2412", "h74", "h128", "secded2216", "secded3932", "secded7264", "none")
LIBFEC_CODES = ("v27", "v27p23", "v27p34", "v27p56", "rs8", "none")
SOFT_CODES = ("h", "v")  # how the names of those with a soft decoder begin
PILOT, DATA = 1, 2  # types of subcarrier; 0 is unused
MOST_BYTES = 65535
TAPER = 0  # samples. A taper would narrow the spectrum, at the cost of some of the prefix.


@dataclasses.dataclass(frozen=True)
class liquid_ofdm:
    modulation: str = "qpsk"
    code: str = "none"
    symbols: int = 16  # OFDM symbols of payload
    fft_size: int = 64
    prefix: int = 8  # samples
    band: float = 1  # fraction of our bandwidth
    gap: int = 8  # samples
    pilots: int = 4  # subcarriers
    header: str = "qpsk"  # its modulation

    NAME: ClassVar[str] = "liquid-dsp"
    CHOICES: ClassVar[dict[str, Sequence[Any]]] = {
        "modulation": tuple(BITS),
        "code": LIBFEC_CODES if liquid_library.has_libfec() else BLOCK_CODES,
        "symbols": (2, 4, 8, 16, 32, 64, 128),
        "fft_size": (32, 48, 64, 96, 128, 256, 512),
        "prefix": (2, 4, 8, 12, 16, 24),
        "band": (0.5, 0.75, 1),
        "gap": (0, 8, 24, 64),
        "pilots": (2, 4, 6, 10, 16),
        "header": ("bpsk", "qpsk", "qam16"),
    }
    TRADES: ClassVar[Sequence[tuple[str, str, int]]] = [
        ("modulation", "code", 1), ("modulation", "code", 3), ("symbols", "code", 1),
        ("fft_size", "symbols", 1)]

    def _allocation(self) -> bytes:
        used = np.array(subcarriers(self.fft_size, self.band))
        types = np.zeros(self.fft_size, np.uint8)
        types[used] = DATA
        types[used[(2 * np.arange(self.pilots) + 1) * len(used) // (2 * self.pilots)]] = PILOT
        return types.tobytes()

    def _payload_properties(self) -> liquid_library.frame_properties:
        return liquid_library.properties("crc32", self.code, self.modulation)

    def _shorten_header(self, kind: str, handle: int) -> None:
        """Drops the header's eight bytes for the user, and sets its modulation."""
        library = liquid_library.load()
        header = liquid_library.properties("crc32", "g2412", self.header)
        getattr(library, f"ofdmflexframe{kind}_set_header_len")(handle, 0)
        getattr(library, f"ofdmflexframe{kind}_set_header_props")(handle, ctypes.byref(header))

    def _generator(self) -> int:
        generator = liquid_library.load().ofdmflexframegen_create(
            self.fft_size, self.prefix, TAPER, self._allocation(),
            ctypes.byref(self._payload_properties()))
        self._shorten_header("gen", generator)
        return generator

    @property
    def data_symbols(self) -> int:
        return self.symbols * self._allocation().count(DATA)

    @functools.cached_property
    def packet_bytes(self) -> int:
        if 2 * self.pilots > len(subcarriers(self.fft_size, self.band)):
            return 0
        room = self.data_symbols * BITS[self.modulation] // 8
        payload = self._payload_properties()
        coded_bytes = liquid_library.load().packetizer_compute_enc_msg_len
        return bisect.bisect_right(
            range(1, MOST_BYTES + 1), room,
            key=lambda size: coded_bytes(size, payload.check, payload.fec0, payload.fec1))

    @functools.cached_property
    def frame_samples(self) -> int:
        library, generator = liquid_library.load(), self._generator()
        library.ofdmflexframegen_assemble(generator, None, bytes(self.packet_bytes),
                                          self.packet_bytes)
        symbols = library.ofdmflexframegen_getframelen(generator)
        library.ofdmflexframegen_destroy(generator)
        return symbols * (self.fft_size + self.prefix) + self.gap

    def transmit(self, packets: Sequence[bytes], clock: stopwatch) -> Samples:
        library, generator = liquid_library.load(), self._generator()
        library.srand(1)  # it fills spare subcarriers from rand()
        frames = np.zeros((len(packets), self.frame_samples), np.complex64)
        addresses = [frame.ctypes.data for frame in frames]
        with clock:
            for packet, address in zip(packets, addresses):
                library.ofdmflexframegen_assemble(generator, None, packet, len(packet))
                # This leaves out the closing symbol, which is silent without a taper.
                library.ofdmflexframegen_write(generator, address, self.frame_samples - self.gap)
        library.ofdmflexframegen_destroy(generator)
        return frames.ravel()

    def receive(self, samples: Samples, clock: stopwatch) -> list[bytes]:
        library = liquid_library.load()
        packets = []

        def keep(_header: int, _header_ok: int, payload: int, size: int, ok: int, *_: Any) -> int:
            if ok:
                packets.append(ctypes.string_at(payload, size))
            return 0

        callback = liquid_library.frame_callback(keep)
        receiver = library.ofdmflexframesync_create(self.fft_size, self.prefix, TAPER,
                                                    self._allocation(), callback, None)
        self._shorten_header("sync", receiver)
        library.ofdmflexframesync_decode_payload_soft(receiver, self.code.startswith(SOFT_CODES))
        samples = np.ascontiguousarray(samples, np.complex64)
        with clock:
            library.ofdmflexframesync_execute(receiver, samples.ctypes.data, len(samples))
        library.ofdmflexframesync_destroy(receiver)
        return packets
