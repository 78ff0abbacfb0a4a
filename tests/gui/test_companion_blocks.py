# SPDX-License-Identifier: GPL-3.0-or-later
import re
import textwrap
from unittest.mock import Mock

import numpy as np
import pmt
import pytest
from companion_platform import load_companion
from companion_support import show_until
from gnuradio import blocks, gr, otfs
from gnuradio.otfs import gui
from support import SOURCE_DIR, run_otfs

BLOCKS = sorted(file.name.split(".")[0] for file in (SOURCE_DIR / "grc").glob("*.block.yml"))
FORMAT_2_RATES = ("1/16", "1/8", "1/5", "8/9")
BAD_VALUES = {"frame": "3", "modem": "'x'", "air": "3", "antennas": "1.5", "streams": "0",
              "algorithm": "best", "profile": "none", "pilots": "comb",
              "qam": "8", "code_rate": "7/8", "snr_db": "-999",
              "iterations": "-1", "threads": "99", "backoff_db": "-1", "null_rows": "9999",
              "noise_var": "-1", "range_db": "0", "clock_offset_ppm": "1e4", "damping": "1.5",
              "tones": "[(0, 9e6)]", "band": "(0, 1.9e6, 1e5)", "pulses": "(0, 1e-4, 5)",
              "max_wait_s": "-1", "samples_per_second": "0"}


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    return load_companion(tmp_path_factory.mktemp("grc"))


def dropped_in(platform, key, variables=None, **values):
    graph = platform.make_flow_graph()
    graph.import_data(platform.parse_flow_graph(""))
    for name, value in (variables or {}).items():
        variable = graph.new_block("variable")
        variable.params["id"].set_value(name)
        variable.params["value"].set_value(repr(value))
    block = graph.new_block(key)
    for name, value in {"id": "subject", **values}.items():
        block.params[name].set_value(value)
    graph.rewrite()
    graph.validate()
    return block


def errors_of(block):
    return [text for _, text in block.iter_error_messages() if "not connected" not in text]


class window:
    """Stands for the generated class."""

    class top_layout:
        addWidget = print


def build(block, **variables):
    names = {"self": window(), **variables}
    exec(block.templates.render("imports"), names)
    if block.is_variable:
        exec(block.templates.render("var_make"), names)
        assert names["subject"] == block.parent.namespace["subject"]
    else:
        exec("self.subject = " + textwrap.dedent(block.templates.render("make")), names)
    for callback in block.get_callbacks():
        exec(callback, names)
    return names["self"].subject


@pytest.mark.parametrize("key", BLOCKS)
def test_defaults_and_every_choice_build(platform, key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # for the blocks that write files
    block = dropped_in(platform, key)
    assert block.category[0] == "OTFS" and len(block.category) == 2
    assert len(block.documentation[""]) > 100
    choices = [{name: option} for name, param in block.params.items() for option in param.options]
    for values in [{}, *choices]:
        if values.get("profile") == "etu" and "frame" in block.params:
            assert errors_of(dropped_in(platform, key, **values))
            values["frame"] = "otfs.frame_config(null_rows=40)"
        if values.get("profile") == "measured":
            assert errors_of(dropped_in(platform, key, **values))
            np.save(tmp_path / "own.npy", [[1, 0.5]])
            values.update(measured_file=str(tmp_path / "own.npy"),
                          measured_options="dict(sample_rate=1e6, update_rate=1e3)")
        if "modem" in block.params and (values.get("code_rate") in FORMAT_2_RATES
                                        or values.get("half_duplex") == "True"):
            assert errors_of(dropped_in(platform, key, **values))
            values["modem"] = "otfs.modem_config(air_format=2)"
        block = dropped_in(platform, key, **values)
        assert not errors_of(block), values
        build(block)


@pytest.mark.parametrize("key", BLOCKS)
def test_bad_values_turn_red(platform, key):
    params = dropped_in(platform, key).params
    for name, value in BAD_VALUES.items():
        if name in params and params[name].hide != "all":
            assert errors_of(dropped_in(platform, key, **{name: value})), name


@pytest.mark.parametrize("key", BLOCKS)
def test_a_variable_acts_as_its_value(platform, key):
    def code_of(block, variables):
        text = block.templates.render("var_make" if block.is_variable else "make")
        return re.sub(r"\bcustom_zp\b", repr(variables.get("custom_zp")), text)

    for name, param in dropped_in(platform, key).params.items():
        values = []
        if param.dtype == "string":
            values = list(param.options)[:6]
        elif param.dtype == "real" or name == "iterations":
            values = [float(param.get_evaluated() or 2 * (name == "iterations"))]
        for value in values:
            variables = {"custom_zp": value}
            block = dropped_in(platform, key, variables, **{name: "custom_zp"})
            plain = dropped_in(platform, key, **{name: repr(value)})
            assert code_of(block, variables) == code_of(plain, {}), name
            if not errors_of(plain):
                assert not errors_of(block), name
                build(block, **variables)
            else:
                assert value in ("etu", *FORMAT_2_RATES)  # which need another frame or modem


@pytest.mark.parametrize("key", ["otfs_detector_cc", "otfs_decoder_cb"])
def test_each_algorithm_has_the_defaults_of_python(platform, key, monkeypatch):
    made = Mock()
    monkeypatch.setattr(otfs, key[5:], made)
    for algorithm in dropped_in(platform, key).params["algorithm"].options:
        build(dropped_in(platform, key, algorithm=algorithm))
        assert made.call_args.kwargs["iterations"] is None
        assert not made.return_value.set_iterations.called


def test_whole_floats_are_integers_and_others_are_not():
    frame = otfs.frame_config(64.0, np.float32(16), 8.0, 16.0)
    assert frame == otfs.frame_config(64, 16, 8, 16)
    assert otfs.detector(frame, iterations=7.0).iterations == 7
    for value in (7.5, np.float32(7.5), np.nan, np.inf, 1e30):
        with pytest.raises(TypeError):
            otfs.detector_cc(frame).set_iterations(value)


@pytest.mark.parametrize("key", ["otfs_channel_emulator_cc", "otfs_radio_channel_cc"])
def test_the_emulators_offer_every_model_and_pass_on_its_settings(platform, key, monkeypatch):
    def channel_of(**values):
        made = []
        monkeypatch.setattr(otfs, key[5:], lambda _, channel, **__: made.append(channel) or Mock())
        build(dropped_in(platform, key, **values))
        return made[0]

    offered = dropped_in(platform, key).params["profile"].options
    assert set(otfs.channel_models()) <= {*offered, "paper", "jakes"}
    scaled = channel_of(profile="tdl_c", delay_spread_ns="300")
    assert (scaled.delay_spread_ns, scaled.fading) == (300, "classical")
    assert channel_of(profile="eva", fading="'classical'").fading == "classical"
    assert channel_of(profile="taps", taps="[(5, -1, True)]").taps == ((5, -1, True),)
    train = channel_of(profile="hst", start_s="1.5")
    assert (train.start_s, train.doppler_hz) == (1.5, 750)
    assert channel_of(profile="hst", motion="doppler", doppler_hz="900").doppler_hz == 900


def test_every_block_is_in_companion():
    bases = (gr.gr_python.basic_block, gr.hier_block2)
    classes = [name for name, value in vars(otfs).items() if isinstance(value, type)
               and issubclass(value, bases) and name != "frame_block"]
    assert len(classes) > 15 and {f"otfs_{name}" for name in classes} <= set(BLOCKS)


def test_the_view_puts_a_path_at_its_delay_and_doppler():
    frame = otfs.frame_config()
    channel = otfs.channel_config(paths=[otfs.path(1, 10, -8)])
    view = gui.delay_doppler_view(frame, 7.68e6)
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c([0] * 99), otfs.channel_emulator_cc(frame, channel), view)
    graph.run()
    show_until(lambda: view._image.image.size > 1)
    row, column = np.unravel_index(view._image.image.argmax(), view._image.image.shape)
    place = view._image.transform().map(column + 0.5, row + 0.5)
    assert place == pytest.approx((-8 * 7.68e6 / 65536, 10 / 7.68))


def test_the_panel_names_the_troubles_that_a_receiver_reports():
    samples = otfs.transmit(otfs.modem_config(), [b"x"])
    samples += np.exp(0.2j * np.pi * np.arange(len(samples))).astype("c8")
    receiver, panel, graph = otfs.receiver(), gui.link_statistics(), gr.top_block()
    graph.connect(blocks.vector_source_c(samples.tolist(), True), receiver)
    graph.msg_connect(receiver, "status", panel, "status")
    graph.start()
    show_until(lambda: panel._drawn is not None)
    graph.stop()
    graph.wait()
    assert panel._fields["Interference"].text() == "a tone at +384 kHz, +14 dBc"
    assert "frequency" in panel._fields["Interference"].toolTip()
    assert panel._fields["Phase noise"].text() == "–"


def test_the_views_outlive_bad_messages():
    for view in (gui.delay_doppler_view(), gui.link_statistics(), gui.error_rate(),
                 gui.range_doppler_view()):
        for message in (pmt.PMT_T, pmt.to_pmt({"response": "?", "snr_db": "?"})):
            view._keep(message)
            show_until(lambda: view._drawn is message)
        assert view._has_warned


def test_the_module_works_without_qt():
    script = textwrap.dedent("""
        import sys
        sys.modules["PyQt5"] = sys.modules["pyqtgraph"] = None
        from gnuradio import otfs
        import gnuradio.otfs.cli
        print(otfs.receiver().statistics()["packets"])
        try:
            import gnuradio.otfs.gui
        except ImportError as error:
            print(error)
    """)
    output = run_otfs("python", "-c", script).stdout
    assert output.startswith("0\n") and re.search("install .*pyqtgraph", output)
