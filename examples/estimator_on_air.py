# SPDX-License-Identifier: GPL-3.0-or-later
"""One channel estimator, first in a sweep and then on a recording, with no change.

Run it with: otfs python estimator_on_air.py
It writes pilots.cf32, which a radio can send. Give a recording of that as --input; without one, it
makes a recording through an emulated channel.
"""

import argparse
from typing import Any

import numpy as np
from gnuradio import blocks, gr, otfs
from gnuradio.otfs import io, sim

FRAME = otfs.frame_config(delay_bins=256, doppler_bins=64, null_rows=16, qam=16)
PILOTS = otfs.pilot_config(FRAME, "embedded")
AIR = otfs.air_config(FRAME, sample_rate=3.84e6, pilots=PILOTS)
CHANNEL = otfs.channel_config("eva", doppler_hz=200, sample_rate=AIR.symbol_rate,
                              fractional_delay=True)
SNR_DB = 22


def estimate(samples: Any, pilots: otfs.pilot_config, noise_var: float) -> otfs.channel_state:
    """Reads the response to the pilot in each block, and keeps the taps above the noise."""
    places = np.flatnonzero(abs(pilots.samples) > 1e-3)
    responses = samples[places + np.arange(pilots.max_delay + 1)[:, None]]
    delays = np.flatnonzero(np.mean(abs(responses) ** 2, axis=1) > 1.5 * noise_var)
    return otfs.channel_state(list(delays), responses[delays] / pilots.samples[places],
                              start=places[0], spacing=pilots.frame.block_samples)


def emulate(sent: str, heard: str) -> None:
    graph = gr.top_block()
    graph.connect(blocks.file_source(gr.sizeof_gr_complex, sent),
                  otfs.radio_channel_cc(AIR.modem, CHANNEL, SNR_DB, carrier_offset_hz=4000),
                  blocks.file_sink(gr.sizeof_gr_complex, heard))
    graph.run()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--input", help="a recording at 3.84 MS/s")
    recording = parser.parse_args().input

    point, = sim.sweep(sim.link(FRAME, CHANNEL, pilots=PILOTS, estimator=estimate), SNR_DB, 40)
    print(f"In the sweep: BER {point.ber:.1e}, NMSE {10 * np.log10(point.nmse or 0):.1f} dB")

    bits = otfs.pattern_bits(PILOTS.bits)
    frames = otfs.modulate(FRAME, PILOTS.map_bits(bits))
    io.write("pilots.cf32", otfs.transmit_frames(AIR, frames, backoff_db=16))
    if recording is None:
        emulate("pilots.cf32", recording := "heard.cf32")
    detector, wrong = otfs.detector(FRAME, pilots=PILOTS), []
    for heard in otfs.receive_frames(AIR, io.read(recording)[0], estimator=estimate):
        found = detector.detect(heard.samples, heard.channel, heard.noise_var)
        wrong.append(PILOTS.demap_symbols(found.symbols) != bits[heard.number % len(bits)])
    if not wrong:
        raise SystemExit(f"{recording} holds no frame of this example")
    print(f"On the recording: BER {np.mean(wrong):.1e} in {len(wrong)} frames")


if __name__ == "__main__":
    main()
