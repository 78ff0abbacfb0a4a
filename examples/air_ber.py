# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the BER against the SNR over the air, for the rake, the default detector and OFDM.

The frames step down in level while their bursts' envelopes do not, so one run covers 22 dB of SNR
at fixed gains. Give --tx, --rx or both. With neither, a train at 500 km/h is emulated.
"""

import argparse
import collections
import tempfile
import time

import numpy as np
from gnuradio import blocks, gr, otfs
from matplotlib.figure import Figure

STEP_DB = 2
LEVELS = 10 ** (-np.arange(0, 24, STEP_DB) / 20)
WAVEFORMS = ("otfs", "ofdm")
CURVES = {"OTFS, default detector": ("otfs", "auto"), "OTFS, rake": ("otfs", "rake"),
          "OFDM": ("ofdm", "ofdm")}
# The bit errors and the bits of each curve at each SNR.
tally = dict[str, dict[int, np.ndarray]]


def usrp(kind: str, arguments: str, gain_db: float, hz: float, rate: float) -> gr.sync_block:
    from gnuradio import uhd
    radio = getattr(uhd, f"usrp_{kind}")(arguments, uhd.stream_args("fc32"))
    radio.set_samp_rate(rate)
    radio.set_center_freq(uhd.tune_request(hz, 0.7 * rate))
    radio.set_gain(gain_db)
    return radio


def run(options: argparse.Namespace, air: otfs.air_config, frames: np.ndarray, file: str) -> float:
    """Sends the frames in a loop, records to `file`, and returns the recording's rate."""
    graph, rate = gr.top_block(), air.sample_rate
    source = blocks.vector_source_c(frames.ravel().tolist(), repeat=True)
    if options.tx:
        sink = usrp("sink", options.tx, options.tx_gain, options.frequency, rate)
        graph.connect(source, otfs.frame_transmitter_cc(
            air, length_tag_key="", iq_rate=sink.get_samp_rate()), sink)
    if options.rx:
        heard = usrp("source", options.rx, options.rx_gain, options.frequency, rate)
        rate = heard.get_samp_rate()
    elif not options.tx:
        train = otfs.channel_config("eva", speed_kmh=500, fractional_delay=True)
        heard = otfs.radio_channel_cc(air.modem, train, 30, 20e3, 10)
        graph.connect(source, otfs.frame_transmitter_cc(air), heard)
    else:
        graph.start()
        try:
            time.sleep(options.seconds or 1e9)
        except KeyboardInterrupt:
            pass
        graph.stop()
        graph.wait()
        return rate
    wanted = round((options.seconds or 1) * rate)
    recorder = blocks.file_sink(gr.sizeof_gr_complex, file)
    graph.connect(heard, blocks.head(gr.sizeof_gr_complex, wanted), recorder)
    graph.start()
    try:
        while recorder.nitems_read(0) < wanted:
            time.sleep(0.05)
    finally:
        graph.stop()
        graph.wait()
        recorder.close()
    return rate


def count_errors(frame: otfs.frame_config, bits: np.ndarray,
                 heard: list[otfs.received_frame]) -> tally:
    counts: tally = {}
    for label, (waveform, algorithm) in CURVES.items():
        detector = otfs.detector(frame, algorithm)
        counts[label] = collections.defaultdict(lambda: np.zeros(2, int))
        for each in heard:
            if WAVEFORMS[each.number % 2] == waveform and each.channel.is_sampled:
                symbols = detector.detect(each.samples, each.channel, each.noise_var).symbols
                wrong = otfs.demap_symbols(frame, symbols) != bits[each.number % len(bits)]
                snr_db = STEP_DB * round(each.metadata["snr_db"] / STEP_DB)
                counts[label][snr_db] += wrong.sum(), frame.bits
    return counts


def report(counts: tally, title: str, picture: str) -> None:
    figure = Figure(layout="constrained")
    axes = figure.subplots()
    for label, curve in counts.items():
        for snr_db, (errors, bits) in sorted(curve.items()):
            print(f"{label:22} {snr_db:3} dB  BER {errors / bits:.2e}  ({errors} of {bits} bits)")
        snrs_db = sorted(snr_db for snr_db in curve if curve[snr_db][0])
        axes.semilogy(snrs_db, [np.divide(*curve[x]) for x in snrs_db], "o-", label=label)
    axes.set(title=title, xlabel="Measured SNR (dB)", ylabel="BER")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(picture)
    print(f"Plot: {picture}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tx", metavar="ARGS", help="UHD arguments of the transmitting radio")
    parser.add_argument("--rx", metavar="ARGS", help="UHD arguments of the receiving radio")
    parser.add_argument("--frequency", type=float, default=2.45e9, help="Hz")
    parser.add_argument("--tx-gain", type=float, default=0,
                        help="dB; about 55 for a B200 on a 40 dB cable")
    parser.add_argument("--rx-gain", type=float, default=30, help="dB")
    parser.add_argument("--qam", type=int, choices=[4, 16, 64, 256], default=16)
    parser.add_argument("--seconds", type=float,
                        help="to record, by default 1; --tx alone goes on until Ctrl-C")
    parser.add_argument("--picture", default="air_ber.png")
    options = parser.parse_args()
    if options.seconds is not None and not 0 < options.seconds <= 30:
        parser.error(f"--seconds is {options.seconds}; it must be above 0 and at most 30")

    air = otfs.air_config(otfs.frame_config(qam=options.qam))
    bits = otfs.pattern_bits(air.frame.bits)
    levels = np.repeat(LEVELS, len(WAVEFORMS))
    reference = otfs.pattern_frames(air.frame, WAVEFORMS)
    frames = np.array([levels[k % len(levels)] * reference[k % len(reference)]
                       for k in range(np.lcm(len(levels), len(reference)))])
    with tempfile.NamedTemporaryFile() as file:
        rate = run(options, air, frames, file.name)
        if options.tx and not options.rx:
            return
        # The reference has one level, so each frame's own shows in its channel and its SNR.
        heard = otfs.receive_frames(air, np.memmap(file.name, np.complex64, "r"), reference,
                                    iq_rate=rate, iq_offset=0)
    if not heard:
        raise SystemExit("no frames were heard; check the frequency, the gains and the cables")
    faults = [each.fault for each in heard if each.fault]
    print(f"{len(heard)} frames, {heard[-1].metadata['missed_frames']} missed, "
          f"{len(faults)} with a fault", *faults[:1], sep="\n")
    where = "over the air" if options.rx else "on emulated EVA at 500 km/h"
    report(count_errors(air.frame, bits, heard), f"{options.qam}-QAM {where}", options.picture)


if __name__ == "__main__":
    main()
