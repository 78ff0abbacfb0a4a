# SPDX-License-Identifier: GPL-3.0-or-later
"""One frame through a fast channel in NumPy alone. Run it with: otfs python numpy_link.py"""

import numpy as np
from gnuradio import otfs

generator = np.random.default_rng(1)
frame = otfs.frame_config(delay_bins=512, doppler_bins=128, null_rows=32, qam=64)
paths = otfs.draw_paths(frame, otfs.channel_config("eva", speed_kmh=500), seed=1)
noise_var = 10 ** (-26 / 10)

bits = generator.integers(0, 2, frame.bits)
received = otfs.apply_channel(frame, otfs.modulate(frame, otfs.map_bits(frame, bits)), paths)
noise = generator.normal(0, np.sqrt(noise_var / 2), (frame.samples, 2)) @ np.array([1, 1j])

for algorithm in ("rake", "soft_rake", "auto"):
    result = otfs.detector(frame, algorithm).detect(received + noise, paths, noise_var)
    errors = np.mean(otfs.demap_symbols(frame, result.symbols) != bits)
    print(f"{algorithm:9} BER: {errors:.1e} after {result.iterations} iterations")
