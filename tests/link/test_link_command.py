# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs link with real interfaces and real programs."""

import json
import os
import re
import subprocess

import pytest
from cli_support import run_otfs, side_by_side
from link_support import SLOW, host, pipes, require_namespaces
from radio_support import virtual_radio, wait_until
from support import OTFS, SOURCE_DIR


def test_ping_and_iperf3_cross_and_an_end_may_restart(tmp_path):
    ab, ba = pipes(tmp_path)
    far = ("--ip", "10.0.0.2/24", "--ip", "fd00::2/64", "--input", ab, "--output", ba)
    with host(tmp_path / "a") as a, host(tmp_path / "b") as b:
        a.start_link("--ip", "10.0.0.1/24", "fd00::1/64", "--input", ba, "--output", ab,
                     "--interface", "air0", "--mtu", 9000)
        b.start_link(*far, "--qam", 16, "--code-rate", "3/4")
        a.wait_until_up()
        b.wait_until_up()
        assert "neither encrypts nor authenticates" in a.log()
        side_by_side(a.pings, [("10.0.0.2",), ("fd00::2",), ("10.0.0.2", "-s8000", "-Mdo")])
        assert a.run("ip", "route").split()[:3] == ["10.0.0.0/24", "dev", "air0"]
        assert a.run("cat", "/proc/sys/net/ipv6/conf/air0/accept_ra") == "0\n"
        assert "exists already" in a.run(OTFS, "link", *far, "--interface", "air0", status=1)

        a.run("sh", "-c", "ip link set air0 down && ip link set air0 up")
        assert "fd00::1/64" in a.run("ip", "address") and "10.0.0.1/24" in a.run("ip", "address")

        server = b.start("iperf3", "-s1", "--forceflush", stdout=subprocess.PIPE)
        assert any("listening" in line for line in server.stdout)
        report = json.loads(a.run("iperf3", "-c", "fd00::2", "-R", "-n100K", "-l10K", "-J"))
        assert report["end"]["sum_received"]["bytes"] >= 100_000
        pinned = b.stop_link()
        assert (pinned["qam"], pinned["code_rate"]) == (16, "3/4")
        assert "otfs0" not in b.run("ip", "link")

        b.start_link(*far)
        b.wait_until_up()
        b.pings("10.0.0.1")
        assert "has taken over as the peer" in a.log()
        seen = a.stop_link()
        assert seen["format_version"] == 1 and seen["pairings"] >= 2
        assert seen["received_bytes"] > 100_000 and seen["qam"] > 16
        b.run("ip", "link", "delete", "otfs0")
        assert b.link.wait(60) == 1 and "otfs0 is gone" in b.log()


def test_half_duplex_carries_pings_through_a_flood_and_ignores_a_stranger(tmp_path):
    ab, ba = pipes(tmp_path)
    turns = ("--half-duplex", "--pipe-delay", "4ms")
    far = ("--ip", "10.0.0.2/24", "--input", ab, "--output", ba, *turns)
    with host(tmp_path / "a") as a, host(tmp_path / "b") as b:
        a.start_link("--ip", "10.0.0.1/24", "--input", ba, "--output", ab, *turns, "--peer", 8)
        b.start_link(*far, "--station", 9)
        wait_until(lambda: "another station, 9, is heard" in a.log())
        assert not b.stop_link()["up"]
        b.start_link(*far, "--station", 8)
        a.wait_until_up()
        server = b.start("iperf3", "-s1", "--forceflush", stdout=subprocess.PIPE)
        assert any("listening" in line for line in server.stdout)
        flood = a.start("iperf3", "-c", "10.0.0.2", "-u", "-l100", "-b24M", "-t2")
        a.pings("10.0.0.2", "-c8")
        flood.wait(60)
        seen = a.stop_link()
    assert seen["dropped_packets"] > 10000 and seen["sent_packets"] > 500
    assert (seen["peer"], seen["pairings"]) == (8, 1) and seen["max_delay_s"] < 8e-6


@pytest.mark.parametrize("options", [(), ("--half-duplex",)])
def test_the_demonstration_runs(options):
    require_namespaces()
    done = subprocess.run([SOURCE_DIR / "scripts" / "link-demo", "1", *SLOW, *options],
                          timeout=200, text=True, capture_output=True,
                          env={**os.environ, "OTFS": OTFS})
    assert done.returncode == 0, done
    assert "median round trip" in done.stdout and re.search("bits/sec +receiver", done.stdout)


def test_a_usrp_and_a_soapy_radio_make_a_link(tmp_path):
    ab, ba = pipes(tmp_path)
    one = virtual_radio(tmp_path / "a", "uhd", f"file={ba},tx_file={ab}")
    other = virtual_radio(tmp_path / "b", "soapy", f"file={ab},tx_file={ba},channels=2")
    with host(tmp_path / "a") as a, host(tmp_path / "b") as b:
        a.start_link("--ip", "10.0.0.1/24", *one.options[:2], "--tx-frequency", "2.41G",
                     "--rx-frequency", "2.47G", "--tx-gain", 11, "--rx-gain", 22)
        b.start_link("--ip", "10.0.0.2/24", *other.options[:2], "--tx-frequency", "2.47G",
                     "--rx-frequency", "2.41G", "--tx-antenna", "B", "--channel", 1)
        a.wait_until_up()
        b.wait_until_up()
        a.pings("10.0.0.2", "-s5000")
        assert a.stop_link()["received_bytes"] > 15000 and b.stop_link()["sent_bytes"] > 10000
    assert list(map(one.last, ("tx_RF", "RF", "tx_gain", "gain"))) == [2.41e9, 2.47e9, 11, 22]
    assert other.logged("tx_antenna") == ["B"] and other.logged("antenna") == []
    assert len(one.logged("closed")) == len(other.logged("closed")) == 1  # one device each


def test_two_radios_take_turns_on_one_frequency_and_a_usrps_one_port(tmp_path):
    ab, ba = pipes(tmp_path)
    one = virtual_radio(tmp_path / "a", "uhd", f"file={ba},tx_file={ab},shared_port=1")
    other = virtual_radio(tmp_path / "b", "soapy", f"file={ab},tx_file={ba},one_oscillator=1")
    with host(tmp_path / "a") as a, host(tmp_path / "b") as b:
        for end, radio, address in ((a, one, "10.0.0.1/24"), (b, other, "10.0.0.2/24")):
            end.start_link("--ip", address, *radio.options[:2], "--half-duplex", "--frequency",
                           "915M")
        a.wait_until_up()
        a.pings("10.0.0.2", "-s20000")
        assert a.stop_link()["received_bytes"] > 60000 and b.stop_link()["own_bursts"] == 0
    assert one.logged("antenna") == ["TX/RX"] and one.last("RF") == one.last("tx_RF") == 915e6


def test_a_radio_that_cannot_carry_a_link_is_refused_and_one_that_fails_is_noticed(tmp_path):
    def check(index, driver, habits, options, status, words):
        with host(tmp_path / str(index)) as end:
            ab, ba = pipes(tmp_path / str(index))
            radio = virtual_radio(tmp_path / str(index), driver, f"file={ba},tx_file={ab},{habits}")
            assert words in end.run(OTFS, "link", "--ip", "10.0.0.1/24", *radio.options[:2], *SLOW,
                                    "--tx-frequency", "915M", "--rx-frequency", "868M", *options,
                                    status=status)
            assert "otfs0" not in end.run("ip", "link")

    require_namespaces()
    side_by_side(check, [(index, *case) for index, case in enumerate([
        ("soapy", "half_duplex=1", (), 2, "that radio is half-duplex"),
        ("soapy", "mute=1", (), 2, "that radio cannot transmit"),
        ("uhd", "one_oscillator=1", (), 2, "tunes both directions together"),
        ("soapy", "", ("--tx-gain", 99), 2, "--tx-gain is 99; this radio takes 0 to 60 dB"),
        ("soapy", "fault=throw,fault_at=50000", (), 1, "the cable is out")])])


def test_without_the_right_one_line_says_how_to_get_it(tmp_path):
    ab, ba = pipes(tmp_path)
    with host(tmp_path) as end:
        output = end.run("setpriv", "--bounding-set=-net_admin", OTFS, "link", "--ip",
                         "10.0.0.1/24", "--input", ab, "--output", ba, status=1)
    assert output.count("\n") == 1 and "needs CAP_NET_ADMIN;" in output


PIPES = "--input {0}/ab --output {0}/ba"
RADIO = "--uhd type=soapy,driver=otfs_virtual --tx-frequency 915M"


# The name of the interface is checked last. A bad one keeps a missed refusal from making it.
@pytest.mark.parametrize("options, words", [
    (PIPES + " --ip 10.0.0.1", "'10.0.0.1' is not a host's address with a prefix length"),
    (PIPES + " --link-id 70000", "--link-id is 70000; it must be from 0 to 65535"),
    (PIPES + " --retries -1", "--retries is -1; it must be from 0 to 100"),
    (PIPES + " --ip fd00::1/64 --mtu 1000", "--mtu is 1000; for IPv6 it must be from 1280"),
    (PIPES + " --tx-gain 3", "--tx-gain is given; it needs --uhd or --soapy"),
    (PIPES + " --profile low_latency --null-rows 112 --qam 4", "the link needs at least 72"),
    (PIPES, "--interface is 'a/b'; it must be 1 to 15 letters"),
    (PIPES + " --half-duplex --air-format 1", "--half-duplex needs 2"),
    (PIPES + " --code-rate 1/16", "--code-rate is '1/16'"),
    (PIPES + " --peer 0", "--peer is 0; it must be from 1 to 65535"),
    (PIPES + " --pipe-delay 2", "--pipe-delay is 2; it must be from 0 to 0.1 s"),
    (RADIO + " --half-duplex", "--half-duplex needs one --frequency"),
    ("--input {0}/ab", "--output is missing"),
    ("--input {0}/ab --output {0}/none", "none'; it must be a named pipe"),
    (RADIO, "--rx-frequency is missing"),
    (RADIO + " --rx-frequency -1", "--rx-frequency is -1.0; it must be above 0"),
    (RADIO + " --rx-frequency 916M", "--tx-frequency is 915000000; it must lie at least"),
    (RADIO + " --rx-frequency 868M --rx-antenna TX/RX", "must receive on another"),
])
def test_bad_usage_is_named(options, words, tmp_path):
    pipes(tmp_path)
    done = run_otfs("link", "--ip", "10.0.0.1/24", "--interface", "a/b",
                    *options.format(tmp_path).split(), status=2)
    assert words in done.stderr
