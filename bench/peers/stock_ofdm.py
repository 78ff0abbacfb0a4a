# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own digital.ofdm_tx and digital.ofdm_rx. They have no error correction."""

import dataclasses
import tempfile
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from gnuradio import blocks, digital, gr
from modem import CRC_BYTES, Samples, stopwatch, subcarriers

LENGTH_KEY = "packet_length"
HEADER_BITS = 32  # which must fit in one OFDM symbol
MOST_BYTES = 4095  # that the header's 12 bits can announce, with the CRC
# A block takes a packet only whole, so the default buffers would limit its length. Larger
# ones are also faster.
BUFFER_BYTES = 1 << 19
MIXER_RUN = 8192  # samples. In shorter runs, the blocks before it wake up for every frame.

if hasattr(gr, "logging"):  # since GNU Radio 3.10.5
    gr.logging().set_default_level(gr.log_levels.err)  # or each bad header prints two lines


class _lists_blocks:
    """Lists the inner blocks of a stock hierarchical block, which keeps no names for them."""

    def connect(self, *points: Any) -> None:
        sources = (point[0] if isinstance(point, tuple) else point for point in points[:-1])
        vars(self).setdefault("inner_blocks", []).extend(
            block for block in sources if block is not self)
        super().connect(*points)  # type: ignore[misc]


class _ofdm_tx(_lists_blocks, digital.ofdm_tx):
    pass


class _ofdm_rx(_lists_blocks, digital.ofdm_rx):
    pass


def _enlarge_buffer(block: Any) -> None:
    outputs = block.output_signature()
    items = BUFFER_BYTES // max(outputs.sizeof_stream_item(0), gr.sizeof_gr_complex)
    for port in range(max(1, outputs.max_streams())):  # which is -1 for any number
        block.set_min_output_buffer(port, items)


@dataclasses.dataclass(frozen=True)
class stock_ofdm:
    bits: int = 2  # on a subcarrier: BPSK, QPSK or 8-PSK
    symbols: int = 32  # OFDM symbols of payload
    fft_size: int = 64
    prefix: int = 12  # samples
    band: float = 1  # fraction of our bandwidth
    gap: int = 8  # samples
    threshold: float = 0.8  # of the Schmidl and Cox metric
    sync_words: int = 2
    sync_level: float = 2  # an amplitude, where that of QPSK is 2 and that of the others 1
    header_bits: int = 2  # on a subcarrier

    NAME: ClassVar[str] = "GNU Radio OFDM"
    CHOICES: ClassVar[dict[str, Sequence[Any]]] = {
        "bits": (1, 2, 3),
        "symbols": (2, 4, 8, 16, 32, 64, 128),
        "fft_size": (32, 48, 64, 96, 128, 256, 512),
        "prefix": (4, 8, 12, 16, 24, 32),
        "band": (0.5, 0.75, 1),
        "gap": (0, 8, 24, 64),
        "threshold": (0.5, 0.6, 0.7, 0.8, 0.9, 0.95),
        "sync_words": (1, 2),
        "sync_level": (1, 1.4, 2, 2.8, 4),
        "header_bits": (1, 2),
    }
    TRADES: ClassVar[Sequence[tuple[str, str, int]]] = [
        ("bits", "symbols", 1), ("bits", "sync_level", 1), ("fft_size", "symbols", 1)]

    @property
    def data_symbols(self) -> int:
        return self.symbols * len(subcarriers(self.fft_size, self.band))

    @property
    def packet_bytes(self) -> int:
        carriers = len(subcarriers(self.fft_size, self.band))
        size = self.data_symbols * self.bits // 8
        fits = size <= MOST_BYTES and carriers * self.header_bits >= HEADER_BITS
        return size - CRC_BYTES if fits else 0

    @property
    def frame_samples(self) -> int:
        return (self.sync_words + 1 + self.symbols) * (self.fft_size + self.prefix) + self.gap

    def _arguments(self) -> dict[str, Any]:
        carriers = subcarriers(self.fft_size, self.band)
        # The stock words are like these, but their level is fixed. DC is in the middle.
        words = np.zeros((2, self.fft_size))
        words[:, np.add(carriers, self.fft_size // 2)] = np.random.default_rng(1).choice(
            [-self.sync_level, self.sync_level], (2, len(carriers)))
        words[0] *= np.sqrt(2) * (np.arange(self.fft_size) % 2)
        # No pilots: the equaliser tracks each subcarrier alone, so a pilot helps no other.
        return dict(fft_len=self.fft_size, cp_len=self.prefix, packet_length_tag_key=LENGTH_KEY,
                    occupied_carriers=(carriers,), pilot_carriers=((),), pilot_symbols=((),),
                    bps_header=self.header_bits, bps_payload=self.bits, scramble_bits=True,
                    sync_word1=list(words[0]),
                    sync_word2=list(words[1]) if self.sync_words == 2 else ())

    def _receiver(self) -> _ofdm_rx:
        receiver = _ofdm_rx(**self._arguments())
        for block in receiver.inner_blocks:
            if isinstance(block, digital.ofdm_sync_sc_cfb):
                # ofdm_rx leaves it at 0.9, which a preamble reaches only from an SNR of 13 dB.
                block.set_threshold(self.threshold)
            if isinstance(block, blocks.multiply_cc):
                block.set_min_noutput_items(MIXER_RUN)
            if isinstance(block, digital.header_payload_demux):
                # It refuses a payload of over half its buffer, so a tight one keeps most false
                # headers from swallowing the frames after them.
                block.set_min_output_buffer(2 * self.symbols + 2)
            else:
                _enlarge_buffer(block)
        return receiver

    def transmit(self, packets: Sequence[bytes], clock: stopwatch) -> Samples:
        tagger = blocks.stream_to_tagged_stream(gr.sizeof_char, 1, self.packet_bytes, LENGTH_KEY)
        sink = blocks.vector_sink_c(1, len(packets) * self.frame_samples)
        sender = _ofdm_tx(**self._arguments())
        for block in sender.inner_blocks:
            _enlarge_buffer(block)
        graph = gr.top_block()
        graph.connect(blocks.vector_source_b(list(b"".join(packets))), tagger, sender, sink)
        with clock:
            graph.run()
        frames = np.array(sink.data(), np.complex64).reshape(len(packets), -1)
        return np.pad(frames, ((0, 0), (0, self.gap))).ravel()

    def receive(self, samples: Samples, clock: stopwatch) -> list[bytes]:
        listener = self._receiver()
        sink = blocks.tsb_vector_sink_b(1, LENGTH_KEY)
        with tempfile.NamedTemporaryFile() as file:
            samples.tofile(file.name)
            graph = gr.top_block()
            graph.connect(blocks.file_source(gr.sizeof_gr_complex, file.name), listener, sink)
            with clock:
                graph.run()
        return [bytes(packet) for packet in sink.data()]
