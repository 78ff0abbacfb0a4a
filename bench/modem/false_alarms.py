# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds the receiver noise, tones and DC, and exits 1 if a packet comes out."""

import argparse
import sys

from gnuradio import analog, blocks, gr, otfs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=1e9, help="of each kind")
    options = parser.parse_args()
    modem = otfs.modem_config("wideband")
    packets = 0
    # The amplitude of a tone, its cycles a sample, and the SNR that sets the noise.
    kinds = {"noise": (0, 0, 0), "tone": (0.5, 1 / 64, 30), "DC": (0.5, 0, 40)}
    for name, (amplitude, frequency, snr_db) in kinds.items():
        listener = otfs.receiver(modem)
        graph = gr.top_block()
        graph.connect(
            analog.sig_source_c(1, analog.GR_COS_WAVE, frequency, amplitude),
            blocks.head(gr.sizeof_gr_complex, int(options.samples)),
            otfs.radio_channel_cc(modem, snr_db=snr_db),
            listener,
        )
        graph.run()
        seen = listener.statistics()
        print(f"{name}: {seen['samples']} samples, {seen['bursts']} false preambles, "
              f"{seen['packets']} packets", flush=True)
        packets += seen["packets"]
    sys.exit(packets > 0)


if __name__ == "__main__":
    main()
