# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio import otfs

TAPS = [(0, 0, False), (30, -1.5, False), (1090, -7, False)]


def read(tmp_path, content, *spread):
    file = tmp_path / "taps.csv"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return otfs.io.read_taps(file, *spread)


@pytest.mark.parametrize("content", [
    "delay_ns,power_db\n0,0\n30,-1.5\n1090,-7\n",
    "0,0\r30,-1.5\r1090,-7",
    "# delay power\n  0   0\n  30  -1.5\n1090  -7\n",
    "\ufeffsep=;\r\nDelay [ns];Power [dB]\r\n0;0\r\n30;-1,5\r\n1.090;-7\r\n;\r\n",
    'Power delay profile,,\n,,\nTap #,Relative power (dB),Excess tap delay (ns)\n1,0,0\n'
    '2,\N{MINUS SIGN}1.5,30\n3,-7.0,"1,090"\nSource: a sounder,,\n',
    "Delay (\N{MICRO SIGN}s);Gain (dB)\n0;0\n0,03;-1,5\n1,090;-7\n".encode("cp1252"),
    "delay\tpower\ns\tdB\n0\t0\n3.00E-08\t-1.5\n1.09E-06\t-7\n".encode("utf-16"),
    "Delay,Power\n0 ns,0 dB\n30 ns,-1.5 dB\n1.09 us,-7 dB\n",
    "PathDelays (seconds),0,30e-9,1090e-9\nAveragePathGains,0,-1.5,-7\n",
    "delay_ns,power_linear\n0,1\n30,0.707946\n1090,0.199526\n",
])
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == [pytest.approx(tap, abs=1e-4) for tap in TAPS]


def test_a_table_in_the_standards_form_has_its_direct_path(tmp_path):
    content = ("Tap #,Normalized delay,Power in [dB],Fading distribution\n1,0,-0.2,LOS path\n"
               ",0,-13.5,Rayleigh\n2,1.363,-22.8,Rayleigh\nNOTE: K = 13.3 dB,,,\n")
    assert read(tmp_path, content, 100) == [(0, -0.2, True), (0, -13.5, False),
                                            (136.3, -22.8, False)]
    with pytest.raises(ValueError, match="normalised; give delay_spread_ns"):
        read(tmp_path, content)


@pytest.mark.parametrize("content, message", [
    ("", "no table of numbers"),
    (b"PK\x03\x04", "save the sheet as CSV"),
    ("time,level\n0,0\n300,-3\n", "headings delay_ns and power_db"),
    ("delay_ns,power_db\n0,0\n30,\n", "line 3: the power is ''"),
    ("delay_ns,power_db\n0,0\n#DIV/0!,-3\n", "line 3: the delay is '#div/0!'"),
    ("delay_ns,power_db\n0,0\n-30,1\n", "line 3: the delay is '-30'"),
    ("delay_ns,power_db\n0,0\n30,-1,5\n", "line 3 has more cells"),
    ("delay_ns;power_db\n0;0\n1.090;-7\n", "line 3: the delay '1.090' can be read in two ways"),
    ("delay_ns;power_db\n0;0.5\n30;-1,5\n", "both decimal points and decimal commas"),
    ("delay,power\n0,0\n2.5,-3\n", "delays end at 2.5 and have no unit"),
    ("delay,power\n0,1\n300,0.5\n", "all positive and have no unit"),
    ("delay (samples),power_db\n0,0\n300,-3\n", "delays are in samples"),
    ("delay_ns,power_db,K (dB)\n0,0,13\n", "give a Rician tap as two rows"),
    ("delay_ns,delay_us,power_db\n0,0,0\n", "could both be the delay"),
    ("delay_ns,power_db,los\n0,0,maybe\n", "line 2: 'maybe' is neither"),
])
def test_a_doubtful_table_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=f"taps.csv: .*{message}"):
        read(tmp_path, content)
