# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole modem as a flowgraph in Python. Run it with: otfs python packet_link.py"""

from typing import Any

from gnuradio import gr, otfs


def show(packet: bytes, metadata: dict[str, Any]) -> None:
    print(f"{packet.decode()}: SNR {metadata['snr_db']:.1f} dB, "
          f"carrier offset {metadata['carrier_offset_hz']:.0f} Hz")


modem = otfs.modem_config("standard")
transmitter = otfs.transmitter(modem, qam=16, code_rate="1/2")
fading = otfs.channel_config("eva", doppler_hz=1000, fractional_delay=True)
channel = otfs.radio_channel_cc(modem, fading, snr_db=18, carrier_offset_hz=20e3)
receiver = otfs.receiver(modem)
receiver.set_packet_handler(show)

graph = gr.top_block()
graph.connect(transmitter, channel, receiver)
graph.start()
for number in range(3):
    transmitter.send(f"Packet {number}".encode())
transmitter.finish()
graph.wait()
