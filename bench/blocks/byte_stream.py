# SPDX-License-Identifier: GPL-3.0-or-later
"""A gigabyte through the stream blocks. Run it with: otfs python

It exits 1 unless every byte comes out as it went in and memory stays flat.
"""

import argparse
import resource
import sys
import time
import zlib

import numpy as np
from gnuradio import blocks, gr, otfs

MOST_GROWTH_MB = 5
PATTERN_BYTES = 1_000_003  # a prime, so that a misplaced burst cannot match


class checksum(gr.sync_block):
    """Also notes the peak memory after a tenth of the stream."""

    def __init__(self, expected: int) -> None:
        super().__init__("checksum", [np.uint8], None)
        self.expected, self.count, self.crc, self.early_mb = expected, 0, 0, 0.0

    def work(self, inputs: list[np.ndarray], _: list[np.ndarray]) -> int:
        self.crc = zlib.crc32(inputs[0].tobytes(), self.crc)
        self.count += len(inputs[0])
        if not self.early_mb and self.count > self.expected / 10:
            self.early_mb = peak_mb()
        return len(inputs[0])


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bytes", type=float, default=1e9)
    size = int(parser.parse_args().bytes)
    modem = otfs.modem_config("wideband")
    pattern = np.random.default_rng(1).bytes(PATTERN_BYTES)
    sink, graph = checksum(size), gr.top_block()
    graph.connect(blocks.vector_source_b(list(pattern), True), blocks.head(1, size),
                  otfs.stream_transmitter(modem, 256, "5/6"), otfs.stream_receiver(modem), sink)
    started = time.monotonic()
    graph.run()
    seconds = time.monotonic() - started

    crc = 0
    for start in range(0, size, PATTERN_BYTES):
        crc = zlib.crc32(pattern[:size - start], crc)
    is_same, growth_mb = (sink.count, sink.crc) == (size, crc), peak_mb() - sink.early_mb
    print(f"{sink.count} of {size} bytes in {seconds:.0f} s, {'the same' if is_same else 'WRONG'}; "
          f"peak memory {peak_mb():.0f} MB, {growth_mb:.1f} MB more than after a tenth")
    sys.exit(0 if is_same and growth_mb <= MOST_GROWTH_MB else 1)


if __name__ == "__main__":
    main()
