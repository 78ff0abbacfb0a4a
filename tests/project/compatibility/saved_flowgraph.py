# SPDX-License-Identifier: GPL-3.0-or-later
"""Has Companion save a flowgraph that uses every block, with every parameter written out."""

from companion_platform import load_companion

FRAME, MODEM = {"frame": "frame"}, {"modem": "modem"}
PATHS = "[otfs.path(0.8, 0, 1.5), otfs.path(0.4j, 3, -2)]"

BLOCKS = {
    "frame": ("variable_otfs_frame", dict(delay_bins=64, doppler_bins=16, null_rows=8, qam=16)),
    "modem": ("variable_otfs_modem", dict(profile="low_latency")),
    "source": ("blocks_vector_source_x",
               dict(type="byte", vector="list(range(224)) * 4", repeat=False)),
    "mapper": ("otfs_qam_mapper_bc", dict(FRAME, packed=True)),
    "modulator": ("otfs_modulator_cc", FRAME),
    "emulator": ("otfs_channel_emulator_cc", dict(FRAME, profile="paths", paths=PATHS, snr_db=40)),
    "demodulator": ("otfs_demodulator_cc", FRAME),
    "grid": ("blocks_vector_sink_x", {}),
    "equalizer": ("otfs_tf_mmse_cc", FRAME),
    "detector": ("otfs_detector_cc", dict(FRAME, algorithm="rake", init="input")),
    "demapper": ("otfs_qam_demapper_cb", dict(FRAME, packed=True)),
    "detected": ("blocks_vector_sink_x", dict(type="byte")),
    "encoder": ("otfs_encoder_bc", dict(FRAME, packed=True)),
    "coded_modulator": ("otfs_modulator_cc", FRAME),
    "coded_emulator": ("otfs_channel_emulator_cc", dict(FRAME, profile="jakes", snr_db=30)),
    "decoder": ("otfs_decoder_cb", dict(FRAME, packed=True)),
    "decoded": ("blocks_vector_sink_x", dict(type="byte")),
    "strobe": ("blocks_message_strobe", dict(
        msg="pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(99, list(range(99))))", period=50)),
    "transmitter": ("otfs_transmitter", dict(MODEM, qam=16, code_rate="2/3")),
    "throttle": ("blocks_throttle", dict(samples_per_second="modem.sample_rate")),
    "air": ("otfs_radio_channel_cc", dict(MODEM, snr_db=30, carrier_offset_hz=20e3)),
    "receiver": ("otfs_receiver", MODEM),
    "received": ("blocks_message_debug", {}),
    "view": ("otfs_delay_doppler_view", {}),
    "statistics": ("otfs_link_statistics", {}),
    "packet_encoder": ("otfs_packet_encoder", dict(MODEM, qam=64)),
    "shaper": ("otfs_burst_shaper_cc", MODEM),
    "synchronizer": ("otfs_synchronizer_cc", MODEM),
    "estimator": ("otfs_channel_estimator_cc", MODEM),
    "packet_decoder": ("otfs_packet_decoder", MODEM),
    "received_in_stages": ("blocks_message_debug", {}),
}

# Each line is a chain. A block's ports are "0" unless it is written as input:block:output.
CHAINS = """
    source mapper modulator emulator detector demapper detected
    emulator equalizer 1:detector:0
    emulator demodulator grid
    source encoder coded_modulator coded_emulator decoder decoded
    :strobe:strobe pdus:transmitter:0 throttle air 0:receiver:pdus store:received:
    :receiver:status status:view:
    :receiver:status status:statistics:
    :strobe:strobe pdus:packet_encoder:0 shaper synchronizer estimator packet_decoder
    :packet_decoder:pdus store:received_in_stages:
"""


def connections():
    for chain in CHAINS.splitlines():
        steps = [step.split(":") if ":" in step else ["0", step, "0"] for step in chain.split()]
        for (_, source, output), (port, sink, _) in zip(steps, steps[1:]):
            yield [source, output, sink, port]


def save(file, scratch):
    companion = load_companion(scratch)
    graph = companion.make_flow_graph()
    graph.import_data({
        "options": {"parameters": {"id": file.stem, "generate_options": "qt_gui"}, "states": {}},
        "blocks": [{"name": name, "id": key, "parameters": {k: str(v) for k, v in values.items()},
                    "states": {"coordinate": [8 + 280 * (i % 5), 120 + 160 * (i // 5)],
                               "rotation": 0, "state": "enabled"}}
                   for i, (name, (key, values)) in enumerate(BLOCKS.items())],
        "connections": list(connections()),
        "metadata": {"file_format": 1},
    })
    graph.rewrite()
    graph.validate()
    assert graph.is_valid(), graph.get_error_messages()
    companion.save_flow_graph(str(file), graph)
