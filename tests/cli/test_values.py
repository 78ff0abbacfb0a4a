# SPDX-License-Identifier: GPL-3.0-or-later
"""Option values as people type them."""

import pytest
from gnuradio.otfs.cli import attach_negative_values, make_parser, unit_check


def parse(command, *words):
    needed = {"tx": ["--output", "-"], "rx": ["--input", "-"],
              "channel": ["--input", "-", "--output", "-"]}.get(command, [])
    arguments = make_parser().parse_args(attach_negative_values([command, *needed, *words]))
    unit_check.warn_of_units(arguments)
    return arguments


@pytest.mark.parametrize("command, option, words, value", [
    ("tx", "--sample-rate", ["3.84M", "3.84 MS/s", "3840ksps", "3.84e6", "3.84mhz"], 3.84e6),
    ("sim", "--carrier-hz", ["2.45G", "2450MHz", "2.45e3M", "2_450_000_000 Hz"], 2.45e9),
    ("channel", "--carrier-offset-hz", ["-20k", "\N{MINUS SIGN}20 kHz", "-.02M"], -2e4),
    ("rx", "--iq-rate", ["10MSa/s", "10 Msps"], 1e7),
    ("rx", "--format", ["SC16", "cs16_le", "ci16"], "cs16"),
    ("sim", "--snr", ["5:1:5", "5"], [5]),
    ("tx", "--qam", ["16", "16qam", "16-QAM", "QAM16"], 16),
    ("bench", "--qam", ["QPSK", "4QAM"], 4),
    ("tx", "--code-rate", ["0.5", ".50", "1/2", "2 / 4"], "1/2"),
    ("sim", "--code-rate", ["0.66", "0.67", "0.6667"], "2/3"),
    ("sim", "--detector", ["SOFT_RAKE", "soft-rake"], [["soft_rake"]]),
    ("rx", "--profile", ["Low-Latency"], "low_latency"),
    ("rx", "--timeout", ["0.5", "500ms", "0.5 s"], 0.5),
    ("channel", "--snr", ["-3dB", "-3"], -3),
    ("channel", "--speed-kmh", ["120km/h"], 120),
    ("sim", "--snr", ["0:5:10dB", "0dB, 5dB, 10dB", "0:5:12"], [0, 5, 10]),
])
def test_spellings_of_one_value(capsys, command, option, words, value):
    for word in words:
        assert getattr(parse(command, option, word), option[2:].replace("-", "_")) == value
    assert capsys.readouterr().err == ""


def test_a_paths_gain_may_be_written_as_in_matlab():
    assert parse("sim", "--path", "0.5 - 1I,3,0").path[0].gain == 0.5 - 1j


@pytest.mark.parametrize("option, word, message", [
    ("--sample-rate", "3,84M", "decimal point"),
    ("--sample-rate", "3.84MB", "such as"),
    ("--sample-rate", "M", "such as"),
    ("--qam", "8psk", "4 (QPSK), 16, 64 or 256"),
    ("--qam", "-16", "4 (QPSK), 16, 64 or 256"),
    ("--code-rate", "0.7", "1/2, 2/3"),
    ("--code-rate", "1/0", "1/2, 2/3"),
    ("--backoff-db", "14dBm", "such as"),
])
def test_a_refusal_names_the_option_the_word_and_what_is_valid(capsys, option, word, message):
    with pytest.raises(SystemExit):
        parse("tx", option, word)
    line = capsys.readouterr().err.splitlines()[-1]
    assert option in line and repr(word) in line and message in line


@pytest.mark.parametrize("words, message", [
    ("tx --frequency 915", "915M"),
    ("tx --sample-rate 3.84", "3.84M"),
    ("sim --carrier-hz 4", "4G"),
    ("channel --clock-offset-ppm 20e-6", "20"),
    ("tx --frequency 915G", "as much as 9.15e+11 Hz"),
    ("tx --sample-rate 3.84G", "3.84M"),
    ("sim --snr 0:10:2", "write 0:2:10"),
    ("sim --snr 5:15:5", "write 5:5:15"),
    ("sim --snr -10:10:5", "write -10:5:10"),
])
def test_a_slip_gets_a_warning(capsys, words, message):
    parse(*words.split())
    said = capsys.readouterr().err
    assert said.startswith(f"Warning: {words.split()[1]} ") and message in said
