# SPDX-License-Identifier: GPL-3.0-or-later
"""Your own channel estimator in front of the detector. Run it with: otfs python own_estimator.py

The estimator is a block that puts an otfs_channel tag on each frame. This one reads the
response to one strong impulse in each block's null rows, and does not smooth it.
"""

import numpy as np
import pmt
from gnuradio import blocks, gr, otfs

FRAME = otfs.frame_config(delay_bins=256, doppler_bins=32, null_rows=40, qam=16)
TAPS = 20
PILOT_ROW = FRAME.delay_bins - TAPS
PILOT = 10.0
SNR_DB = 22


class impulse_estimator(gr.sync_block):
    def __init__(self) -> None:
        super().__init__("impulse_estimator", [np.complex64], [np.complex64])
        self.set_output_multiple(FRAME.samples)

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        received = inputs[0][: FRAME.samples].reshape(FRAME.doppler_bins, FRAME.delay_bins)
        # Row l holds the gain at delay l on each pilot, and the pilots are M samples apart.
        channel = otfs.channel_state(delays=list(range(TAPS)),
                                     gains=received[:, PILOT_ROW:].T / PILOT,
                                     start=PILOT_ROW, spacing=FRAME.delay_bins)
        self.add_item_tag(0, self.nitems_written(0), pmt.intern("otfs_channel"),
                          otfs.channel_to_pmt(channel, noise_var=10 ** (-SNR_DB / 10)))
        without_pilots = received * (np.arange(FRAME.delay_bins) < PILOT_ROW)
        outputs[0][: FRAME.samples] = without_pilots.ravel()
        return FRAME.samples


def main() -> None:
    sent = np.random.default_rng(1).integers(0, 2, 20 * FRAME.bits)
    pilots = [PILOT * (row == PILOT_ROW) for row in range(FRAME.delay_bins)]
    adder, estimator, sink = blocks.add_cc(), impulse_estimator(), blocks.vector_sink_b()
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(pilots, True), (adder, 1))
    graph.connect(
        blocks.vector_source_b(sent.tolist()),
        otfs.qam_mapper_bc(FRAME),
        otfs.modulator_cc(FRAME),
        adder,
        otfs.channel_emulator_cc(FRAME, otfs.channel_config("eva"), SNR_DB, tag_channel=False),
        estimator,
        otfs.detector_cc(FRAME),
        otfs.qam_demapper_cb(FRAME),
        sink,
    )
    graph.run()
    print(f"BER: {np.mean(sent != sink.data()):.1e}")


if __name__ == "__main__":
    main()
