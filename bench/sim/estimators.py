# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the NMSE and the BER of each kind of pilots and estimator, and times them against a known
channel. Run it with: otfs python bench/sim/estimators.py [PICTURE]
"""

import sys
import time

from gnuradio import otfs
from gnuradio.otfs import sim

FRAME = otfs.frame_config(512, 128, 40, 16)
CHANNEL = otfs.channel_config("eva", speed_kmh=500)
SNRS_DB = (10, 14, 18, 22, 26)
FRAMES = 40


def link_of(kind: str, estimator: str, rounds: int = 0, **options: int) -> sim.link:
    pilots = otfs.pilot_config(FRAME, kind, max_delay=19, **options)
    return sim.link(FRAME, CHANNEL, pilots=pilots, estimator=estimator, rounds=rounds)


def main() -> None:
    links = {"known channel": sim.link(FRAME, CHANNEL),
             "null rows, wiener": link_of("null_rows", "wiener"),
             "null rows, wiener, 1 round": link_of("null_rows", "wiener", 1),
             "embedded, wiener": link_of("embedded", "wiener"),
             "embedded, threshold": link_of("embedded", "threshold"),
             "reduced guard, wiener": link_of("embedded", "wiener", max_doppler=20),
             "superimposed, wiener": link_of("superimposed", "wiener"),
             "superimposed, wiener, 3 rounds": link_of("superimposed", "wiener", 3)}
    curves, seconds = {}, {}
    sim.sweep(links["known channel"], SNRS_DB, FRAMES)  # the first sweep warms up the process
    for name, link in links.items():
        began = time.process_time()
        curves[name] = sim.sweep(link, SNRS_DB, FRAMES)
        seconds[name] = time.process_time() - began
        print(f"{name:32} {seconds[name] / seconds['known channel']:.2f} times as long", flush=True)
    sim.plot(sys.argv[1] if len(sys.argv) > 1 else "estimators.png", curves,
             "16-QAM on EVA at 500 km/h, 512 × 128", rates=("nmse", "ber"))


if __name__ == "__main__":
    main()
