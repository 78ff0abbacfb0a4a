# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's link as a flowgraph. Run it with: otfs python paper_link.py"""

import argparse
import time

import numpy as np
from gnuradio import blocks, gr, otfs
from matplotlib.figure import Figure


class paper_link(gr.top_block):
    def __init__(self, frame: otfs.frame_config, sent: np.ndarray, snr_db: float) -> None:
        super().__init__()
        self.channel = otfs.channel_emulator_cc(frame, otfs.channel_config("paper"), snr_db)
        self.initializer = otfs.tf_mmse_cc(frame)
        self.rake = otfs.detector_cc(frame, "rake", iterations=5)
        self.sink = blocks.vector_sink_b()
        self.connect(
            blocks.vector_source_b(sent.tolist()),
            otfs.qam_mapper_bc(frame, packed=True),
            otfs.modulator_cc(frame),
            self.channel,
            self.rake,
            otfs.qam_demapper_cb(frame, packed=True),
            self.sink,
        )
        self.connect(self.channel, self.initializer, (self.rake, 1))


def first_frame(
    frame: otfs.frame_config, sent: np.ndarray, snr_db: float
) -> dict[str, list[complex]]:
    """The first frame again, at three places. The seed makes it the same frame."""
    graph = paper_link(frame, sent[: frame.bits // 8], snr_db)
    demodulator = otfs.demodulator_cc(frame, data_rows_only=True)
    graph.connect(graph.channel, demodulator)
    places = {
        "Received": demodulator,
        "After TF-MMSE": graph.initializer,
        "After the rake": (graph.rake, 1),
    }
    sinks = {name: blocks.vector_sink_c() for name in places}
    for name, place in places.items():
        graph.connect(place, sinks[name])
    graph.run()
    return {name: sink.data() for name, sink in sinks.items()}


def save_constellations(file: str, title: str, panels: dict[str, list[complex]]) -> None:
    figure = Figure(figsize=(12, 4.3), layout="constrained")
    figure.suptitle(title)
    for axes, (name, symbols) in zip(figure.subplots(1, len(panels)), panels.items()):
        axes.plot(np.real(symbols), np.imag(symbols), ".", markersize=1, alpha=0.3)
        axes.set(title=name, xlim=(-2, 2), ylim=(-2, 2), xlabel="I", ylabel="Q", aspect=1)
    figure.savefig(file, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qam", type=int, choices=[4, 16, 64, 256], default=16)
    parser.add_argument("--snr", type=float, default=22, help="dB")
    parser.add_argument("--frames", type=int, default=200)
    parser.add_argument("--picture", default="constellation.png")
    options = parser.parse_args()
    if not 1 <= options.frames <= 2000:
        parser.error(f"--frames is {options.frames}; it must be from 1 to 2000")

    frame = otfs.frame_config(delay_bins=512, doppler_bins=128, null_rows=32, qam=options.qam)
    sent = np.random.default_rng(1).integers(0, 256, options.frames * frame.bits // 8, np.uint8)

    graph = paper_link(frame, sent, options.snr)
    started = time.perf_counter()
    graph.run()
    seconds = time.perf_counter() - started

    errors = int(np.unpackbits(sent ^ np.array(graph.sink.data(), np.uint8)).sum())
    title = f"{options.qam}-QAM at {options.snr:g} dB, 512 x 128, EVA at 500 km/h"
    print(f"{title}, {options.frames} frames")
    print(f"BER: {errors / (8 * sent.size):.2e} ({errors} of {8 * sent.size} bits)")
    print(f"Throughput: {options.frames * frame.samples / seconds / 1e6:.1f} MS/s for the "
          f"whole flowgraph, on {otfs.instruction_set()}; real time is 7.68 MS/s")
    save_constellations(options.picture, title, first_frame(frame, sent, options.snr))
    print(f"Constellations: {options.picture}")


if __name__ == "__main__":
    main()
