# SPDX-License-Identifier: GPL-3.0-or-later
"""Your own detector beside ours, on the same frames. Run it with: otfs python own_detector.py

The detector is a function of the samples, the paths and the noise variance. This one is zero
forcing, by least squares on each time block. The curves go to own_detector.png.
"""

from typing import Any

import numpy as np
from gnuradio import otfs
from gnuradio.otfs import sim

FRAME = otfs.frame_config(delay_bins=16, doppler_bins=16, null_rows=4, qam=4)
CHANNEL = otfs.channel_config("jakes")


def zero_forcing(samples: np.ndarray, paths: list[otfs.path], noise_var: float) -> np.ndarray:
    blocks, rows = FRAME.doppler_bins, FRAME.delay_bins
    # The null rows keep the blocks apart, so one impulse in each gives a column of each matrix.
    columns = [otfs.apply_channel(FRAME, np.tile(impulse, blocks), paths).reshape(blocks, rows)
               for impulse in np.eye(rows)[: FRAME.data_rows]]
    sent = np.linalg.pinv(np.stack(columns, axis=2)) @ samples.reshape(blocks, rows, 1)
    return np.fft.fft(sent[:, :, 0].T, norm="ortho")


def main() -> None:
    detectors: dict[str, Any] = {"zero forcing": zero_forcing, "rake": "rake", "LMMSE": "lmmse",
                                 "bound": "bound"}
    curves = {label: sim.sweep(sim.link(FRAME, CHANNEL, detector), range(4, 17, 4), frames=100)
              for label, detector in detectors.items()}
    for label, points in curves.items():
        print(f"{label:12}  BER at {points[-1].snr_db:g} dB: {points[-1].ber:.1e}")
    sim.plot("own_detector.png", curves, "4-QAM, 16 × 16, channel jakes", rates=["ber"])


if __name__ == "__main__":
    main()
