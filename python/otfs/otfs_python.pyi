# SPDX-License-Identifier: GPL-3.0-or-later
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar, Optional, Union, overload

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

__version__: str
_Samples = NDArray[np.complex64]
_Bits = NDArray[np.uint8]
_Channel = Union[Sequence["path"], "channel_state"]
_Channels = Union[_Channel, Sequence[_Channel], Sequence[Sequence[_Channel]]]
_RecordHandler = Callable[[dict[str, Any]], object]


def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def set_instruction_set(name: str) -> None: ...


class frame_config:
    def __init__(self, delay_bins: int = 512, doppler_bins: int = 128,
                 null_rows: Optional[int] = None, qam: int = 4, guard: str = "zp",
                 guard_samples: Optional[int] = None, transform: str = "fourier") -> None: ...
    delay_bins: int
    doppler_bins: int
    null_rows: int
    qam: int
    guard: str
    guard_samples: int
    transform: str
    max_delay: int
    block_samples: int
    data_rows: int
    bits_per_symbol: int
    samples: int
    symbols: int
    bits: int


def map_bits(frame: frame_config, bits: ArrayLike) -> _Samples: ...
def demap_symbols(frame: frame_config, symbols: ArrayLike) -> _Bits: ...
def modulate(frame: frame_config, symbols: ArrayLike, waveform: str = "otfs") -> _Samples: ...
def demodulate(frame: frame_config, samples: ArrayLike) -> _Samples: ...


class path:
    def __init__(self, gain: complex = 1, delay: float = 0, doppler: float = 0) -> None: ...
    gain: complex
    delay: float
    doppler: float


class channel_state:
    @overload
    def __init__(self, paths: Sequence[path]) -> None: ...

    @overload
    def __init__(self, delays: Sequence[int], gains: ArrayLike, start: float,
                 spacing: float) -> None: ...
    is_sampled: bool
    paths: list[path]
    delays: list[int]
    gains: _Samples
    start: float
    spacing: float


class measured_channel:
    def __init__(self, gains: ArrayLike, sample_rate: float, update_rate: float) -> None: ...
    max_gains: ClassVar[int]
    gains: _Samples
    sample_rate: float
    update_rate: float
    duration_s: float


class channel_config:
    def __init__(
        self, profile: Optional[str] = None, paths: Sequence[path] = (),
        sample_rate: Optional[float] = None, carrier_hz: Optional[float] = None,
        speed_kmh: Optional[float] = None, doppler_hz: Optional[float] = None,
        doppler_spectrum: Optional[str] = None, fractional_doppler: Optional[bool] = None,
        fractional_delay: bool = False, continuous: bool = False,
        delay_spread_ns: Optional[float] = None, fading: Optional[str] = None,
        taps: Optional[Sequence[Sequence[float]]] = None, start_s: float = 0,
        antenna_correlation: float = 0, measured: Optional[measured_channel] = None,
        targets: Sequence[Sequence[float]] = (),
    ) -> None: ...
    profile: str
    paths: list[path]
    sample_rate: float
    carrier_hz: float
    doppler_hz: float
    doppler_spectrum: str
    fractional_doppler: bool
    fractional_delay: bool
    continuous: bool
    delay_spread_ns: Optional[float]
    fading: str
    taps: tuple[tuple[float, float, bool], ...]
    start_s: float
    antenna_correlation: float
    measured: Optional[measured_channel]
    targets: tuple[tuple[float, float, float], ...]
    max_delay_s: float


def _dict_of(message: Any) -> dict[str, Any]: ...
def channel_models() -> list[str]: ...
def apply_channel(frame: frame_config, samples: ArrayLike,
                  paths: Union[_Channel, Sequence[_Channel], measured_channel, channel_config]
                  ) -> _Samples: ...


def delay_doppler_response(frame: frame_config, channel: _Channel) -> NDArray[np.float32]: ...
def channel_to_pmt(channel: _Channel, noise_var: Optional[float] = None) -> Any: ...
def channel_from_pmt(value: Any) -> channel_state: ...


def draw_paths(frame: frame_config, channel: channel_config, seed: int,
               index: int = 0, antenna: int = 0) -> Any: ...  # paths, or a replay's channel_state


class pilot_config:
    def __init__(self, frame: frame_config, pilots: Union[str, ArrayLike] = "embedded",
                 data_mask: Optional[ArrayLike] = None, power_db: Optional[float] = None,
                 max_delay: Optional[int] = None, max_doppler: Optional[int] = None) -> None: ...
    frame: frame_config
    kind: str
    power_db: Optional[float]
    max_delay: int
    max_doppler: Optional[int]
    grid: _Samples
    data_mask: NDArray[np.bool_]
    samples: _Samples
    bits: int
    def map_bits(self, bits: ArrayLike) -> _Samples: ...
    def demap_symbols(self, symbols: ArrayLike) -> _Bits: ...


def estimate_channel(samples: ArrayLike, pilots: pilot_config, noise_var: ArrayLike,
                     estimator: str = "wiener", rounds: int = 0, threshold: float = 3) -> Any: ...


def remove_pilots(samples: ArrayLike, pilots: pilot_config, channel: _Channels) -> _Samples: ...


class detection:
    symbols: _Samples
    estimates: _Samples
    llrs: Optional[NDArray[np.float32]]
    iterations: Any  # a number, or an array for a batch
    snr_db: Any


class detector:
    def __init__(
        self, frame: frame_config, algorithm: str = "auto", *, iterations: Optional[int] = None,
        init: str = "tf_mmse", early_stop: bool = True, combining: str = "mrc",
        damping: Optional[float] = None, max_taps: int = 0, llrs: bool = False,
    ) -> None: ...

    def detect(self, samples: ArrayLike, paths: _Channels,
               noise_var: ArrayLike, initial: Optional[ArrayLike] = None) -> detection: ...
    frame: frame_config
    algorithm: str
    iterations: int


class encoder:
    def __init__(self, frame: frame_config, code_rate: str = "1/2",
                 pilots: Optional[pilot_config] = None) -> None: ...

    def encode(self, bits: ArrayLike) -> _Samples: ...
    frame: frame_config
    bits: int
    words: int


class decoding:
    bits: _Bits
    word_ok: NDArray[np.bool_]
    iterations: Any  # a number, or an array for a batch
    snr_db: Any


class decoder:
    def __init__(self, frame: frame_config, code_rate: str = "1/2", algorithm: str = "auto", *,
                 turbo: bool = True, ldpc_iterations: int = 20, **options: Any) -> None: ...

    def decode(self, samples: ArrayLike, paths: _Channels,
               noise_var: ArrayLike) -> decoding: ...
    frame: frame_config
    bits: int
    words: int


class modem_config:
    def __init__(
        self, profile: str = "standard", delay_bins: Optional[int] = None,
        doppler_bins: Optional[int] = None, null_rows: Optional[int] = None,
        samples_per_symbol: int = 2, sample_rate: Optional[float] = None, air_format: int = 1,
        max_delay_s: Optional[float] = None, max_doppler_hz: Optional[float] = None,
    ) -> None: ...
    def airtime_s(self, packet_bytes: int, qam: int = 4, code_rate: str = "1/2") -> float: ...
    def frame(self, qam: int = 4) -> frame_config: ...
    def min_iq_rate(self, iq_offset: float = 0) -> float: ...
    def payload_bytes(self, qam: int = 4, code_rate: str = "1/2") -> int: ...
    def bit_rate(self, qam: int = 4, code_rate: str = "1/2") -> float: ...
    delay_bins: int
    doppler_bins: int
    null_rows: int
    samples_per_symbol: int
    sample_rate: float
    air_format: int
    symbol_rate: float
    burst_samples: int
    bandwidth_hz: float
    max_delay_s: float
    max_doppler_hz: float
    max_carrier_offset_hz: float
    max_clock_offset_ppm: float


max_antennas: int


def profiles() -> list[str]: ...
def code_rates(air_format: int = 1) -> list[str]: ...


class packet:
    data: bytes
    metadata: dict[str, Any]


class received_burst:
    metadata: dict[str, Any]
    fault: str
    channel: Optional[channel_state]
    symbols: _Samples
    grid: Optional[frame_config]


class burst_transmitter:
    def __init__(self, modem: modem_config = ..., qam: int = 4, code_rate: str = "1/2",
                 backoff_db: float = 14, iq_rate: Optional[float] = None,
                 iq_offset: float = 0) -> None: ...

    def push(self, packet: bytes) -> _Samples: ...
    def flush(self) -> _Samples: ...
    def pattern(self) -> _Samples: ...
    def set_qam(self, qam: int) -> None: ...
    def set_code_rate(self, code_rate: str) -> None: ...
    def statistics(self) -> dict[str, Any]: ...


class burst_receiver:
    @overload
    def __init__(self, modem: modem_config = ..., threads: int = 0,
                 iq_rate: Optional[float] = None, iq_offset: Optional[float] = None,
                 antennas: Optional[int] = None, test_pattern: bool = False,
                 channels: bool = False, drop_when_late: bool = False) -> None: ...

    @overload
    def __init__(self, air: air_config, threads: int = 0, iq_rate: Optional[float] = None,
                 iq_offset: Optional[float] = None, antennas: Optional[int] = None,
                 reference: Optional[ArrayLike] = None, channels: bool = False,
                 drop_when_late: bool = False) -> None: ...

    def push(self, samples: ArrayLike, wait: bool = True) -> list[packet]: ...
    def flush(self) -> list[packet]: ...
    def mark_gap(self) -> None: ...
    def set_burst_handler(self, handler: Optional[Callable[[received_burst], object]]) -> None: ...
    def set_record_handler(self, handler: Optional[_RecordHandler]) -> None: ...
    def statistics(self) -> dict[str, Any]: ...


def transmit(modem: modem_config, packets: Iterable[bytes], qam: int = 4, code_rate: str = "1/2",
             backoff_db: float = 14, iq_rate: Optional[float] = None,
             iq_offset: float = 0) -> _Samples: ...


def receive(modem: modem_config, samples: ArrayLike, threads: int = 0,
            iq_rate: Optional[float] = None, iq_offset: Optional[float] = None) -> list[packet]: ...


class frame_block(gr.block):
    def lost_frames(self) -> int: ...


class qam_mapper_bc(frame_block):
    def __init__(self, frame: frame_config, packed: bool = False,
                 length_tag_key: str = "") -> None: ...


class qam_demapper_cb(frame_block):
    def __init__(self, frame: frame_config, packed: bool = False,
                 length_tag_key: str = "") -> None: ...


class modulator_cc(frame_block):
    def __init__(self, frame: frame_config, length_tag_key: str = "",
                 waveform: str = "otfs") -> None: ...


class demodulator_cc(frame_block):
    def __init__(self, frame: frame_config, data_rows_only: bool = False,
                 length_tag_key: str = "") -> None: ...


class channel_emulator_cc(gr.block):
    def __init__(self, frame: frame_config, channel: channel_config = ..., snr_db: float = 20,
                 seed: int = 1, tag_channel: bool = True, length_tag_key: str = "",
                 antennas: int = 1) -> None: ...

    def set_snr_db(self, snr_db: float) -> None: ...
    def set_speed_kmh(self, speed_kmh: float) -> None: ...
    def set_doppler_hz(self, doppler_hz: float) -> None: ...
    def snr_db(self) -> float: ...
    def doppler_hz(self) -> float: ...


class tf_mmse_cc(frame_block):
    def __init__(self, frame: frame_config, ideal_pulses: bool = False, paths: Sequence[path] = (),
                 noise_var: float = 0.01, length_tag_key: str = "", antennas: int = 1) -> None: ...

    def set_noise_var(self, noise_var: float) -> None: ...


class detector_cc(frame_block):
    def __init__(self, frame: frame_config, algorithm: str = "auto", paths: Sequence[path] = (),
                 noise_var: float = 0.01, length_tag_key: str = "", antennas: int = 1,
                 **options: Any) -> None: ...

    def set_iterations(self, iterations: int) -> None: ...
    def set_noise_var(self, noise_var: float) -> None: ...


class encoder_bc(frame_block):
    def __init__(self, frame: frame_config, code_rate: str = "1/2", packed: bool = False,
                 length_tag_key: str = "") -> None: ...


class decoder_cb(frame_block):
    def __init__(self, frame: frame_config, code_rate: str = "1/2", algorithm: str = "auto",
                 packed: bool = False, paths: Sequence[path] = (), noise_var: float = 0.01,
                 length_tag_key: str = "", antennas: int = 1, **options: Any) -> None: ...

    def set_iterations(self, iterations: int) -> None: ...
    def set_noise_var(self, noise_var: float) -> None: ...
    def failed_words(self) -> int: ...


class _packet_source(gr.block):
    def send(self, packet: bytes, timeout_s: Optional[float] = None) -> bool: ...
    def send_pattern(self, bursts: Optional[int] = None) -> None: ...
    def finish(self) -> None: ...
    def set_qam(self, qam: int) -> None: ...
    def set_code_rate(self, code_rate: str) -> None: ...


class transmitter(_packet_source):
    def __init__(self, modem: modem_config = ..., qam: int = 4, code_rate: str = "1/2",
                 backoff_db: float = 14, length_tag_key: str = "packet_len",
                 iq_rate: Optional[float] = None, iq_offset: float = 0) -> None: ...

    def set_iq_rate(self, iq_rate: Optional[float]) -> None: ...
    def set_iq_offset(self, iq_offset: float) -> None: ...
    def statistics(self) -> dict[str, Any]: ...


class packet_encoder(_packet_source):
    def __init__(self, modem: modem_config, qam: int = 4, code_rate: str = "1/2") -> None: ...
    def sent_packets(self) -> int: ...
    def dropped_packets(self) -> int: ...
    def sent_frames(self) -> int: ...


class burst_shaper_cc(frame_block):
    def __init__(self, modem: modem_config, backoff_db: float = 14,
                 length_tag_key: str = "packet_len") -> None: ...

    def limited_samples(self) -> int: ...


class fault_config:
    def __init__(self, tones: Sequence[Sequence[float]] = (),
                 band: Optional[Sequence[float]] = None, next_channel_dbc: Optional[float] = None,
                 pulses: Optional[Sequence[float]] = None,
                 tx_iq: Optional[Sequence[float]] = None, rx_iq: Optional[Sequence[float]] = None,
                 tx_leak_dbc: Optional[float] = None, phase_noise_hz: float = 0,
                 saturation_dbc: Optional[float] = None,
                 dropouts: Optional[Sequence[float]] = None) -> None: ...
    tones: tuple[tuple[float, float, float], ...]
    band: Optional[tuple[float, float, float]]
    next_channel_dbc: Optional[float]
    pulses: Optional[tuple[float, float, float]]
    tx_iq: Optional[tuple[float, float]]
    rx_iq: Optional[tuple[float, float]]
    tx_leak_dbc: Optional[float]
    phase_noise_hz: float
    saturation_dbc: Optional[float]
    dropouts: Optional[tuple[float, float]]
    def as_dict(self) -> dict[str, Any]: ...


class radio_channel_cc(gr.block):
    def __init__(self, modem: modem_config, channel: channel_config = ..., snr_db: float = 20,
                 carrier_offset_hz: float = 0, clock_offset_ppm: float = 0, seed: int = 1,
                 backoff_db: float = 14, iq_rate: Optional[float] = None,
                 faults: fault_config = ..., antennas: int = 1) -> None: ...

    def set_snr_db(self, snr_db: float) -> None: ...
    def set_carrier_offset_hz(self, carrier_offset_hz: float) -> None: ...
    def set_clock_offset_ppm(self, clock_offset_ppm: float) -> None: ...
    def set_tones(self, tones: Sequence[Sequence[float]]) -> None: ...
    def set_band(self, band: Optional[Sequence[float]]) -> None: ...
    def set_next_channel_dbc(self, next_channel_dbc: Optional[float]) -> None: ...
    def set_pulses(self, pulses: Optional[Sequence[float]]) -> None: ...
    def set_tx_iq(self, tx_iq: Optional[Sequence[float]]) -> None: ...
    def set_rx_iq(self, rx_iq: Optional[Sequence[float]]) -> None: ...
    def set_tx_leak_dbc(self, tx_leak_dbc: Optional[float]) -> None: ...
    def set_phase_noise_hz(self, phase_noise_hz: float) -> None: ...
    def set_targets(self, targets: Sequence[Sequence[float]]) -> None: ...
    def set_dropouts(self, dropouts: Optional[Sequence[float]]) -> None: ...
    def set_saturation_dbc(self, saturation_dbc: Optional[float]) -> None: ...
    def set_speed_kmh(self, speed_kmh: float) -> None: ...
    def set_doppler_hz(self, doppler_hz: float) -> None: ...


class synchronizer_cc(gr.block):
    def __init__(self, modem: modem_config) -> None: ...
    def statistics(self) -> dict[str, Any]: ...


class channel_estimator_cc(frame_block):
    def __init__(self, modem: modem_config) -> None: ...


class _packet_sink(gr.block):
    def set_packet_handler(
        self, handler: Optional[Callable[[bytes, dict[str, Any]], object]]
    ) -> None: ...
    def statistics(self) -> dict[str, Any]: ...


class receiver(_packet_sink):
    def __init__(self, modem: modem_config = ..., threads: int = 0, drop_when_late: bool = False,
                 iq_rate: Optional[float] = None, iq_offset: Optional[float] = None,
                 antennas: int = 1, low_delay: bool = False, test_pattern: bool = False,
                 channels: bool = False) -> None: ...

    def set_record_handler(self, handler: Optional[_RecordHandler]) -> None: ...
    def set_iq_rate(self, iq_rate: Optional[float]) -> None: ...
    def set_iq_offset(self, iq_offset: Optional[float]) -> None: ...


class target:
    range_m: float
    speed_mps: float
    snr_db: float
    level_db: float


class scene:
    targets: list[target]
    power_db: NDArray[np.float32]
    ranges_m: NDArray[np.float64]
    speeds_mps: NDArray[np.float64]
    floor_db: float
    origin_s: float


def sense(sent: ArrayLike, heard: ArrayLike, sample_rate: float, carrier_hz: float,
          max_range_m: float = 700, max_speed_mps: float = 90, false_alarm_rate: float = 0.01,
          origin: str = "samples") -> scene: ...


def sense_bound(sent: ArrayLike, sample_rate: float, carrier_hz: float,
                snr_db: float) -> tuple[float, float]: ...


class sensor(gr.block):
    def __init__(self, modem: modem_config, carrier_hz: float, max_range_m: float = 700,
                 max_speed_mps: float = 90, false_alarm_rate: float = 0.01, origin: str = "leak",
                 bursts: int = 1, backoff_db: Optional[float] = None, threads: int = 0,
                 drop_when_late: bool = False, iq_rate: Optional[float] = None,
                 iq_offset: Optional[float] = None) -> None: ...

    def set_scene_handler(self, handler: Optional[_RecordHandler]) -> None: ...
    def statistics(self) -> dict[str, Any]: ...


class packet_decoder(_packet_sink):
    def __init__(self, modem: modem_config, threads: int = 0,
                 drop_when_late: bool = False) -> None: ...


class link_layer(gr.block):
    def __init__(self, modem: modem_config = ..., link_id: int = 0, qam: Optional[int] = None,
                 code_rate: Optional[str] = None, retries: int = 10, half_duplex: bool = False,
                 station: Optional[int] = None, peer: Optional[int] = None) -> None: ...

    def send(self, packet: bytes) -> None: ...

    def set_packet_handler(
        self, handler: Optional[Callable[[bytes, dict[str, Any]], object]]
    ) -> None: ...
    def statistics(self) -> dict[str, Any]: ...


class _pipe_source(gr.sync_block):
    def __init__(self, descriptor: int, /) -> None: ...
    head: bytes
    error: Optional[OSError]


class _paced_pipe(gr.sync_block):
    def __init__(self, descriptor: int, rate: float, delay_s: float,
                 listener: Optional[_pipe_source], /) -> None: ...
    error: Optional[OSError]


class _packet_pump:
    def __init__(self, link: link_layer, descriptor: int, /) -> None: ...
    refused_packets: int


class _pipe_sink(gr.sync_block):
    def __init__(self, descriptor: int, /) -> None: ...
    error: Optional[OSError]


class stream_transmitter(gr.block):
    def __init__(self, modem: modem_config = ..., qam: int = 4, code_rate: str = "1/2",
                 backoff_db: float = 14, length_tag_key: str = "",
                 iq_rate: Optional[float] = None, iq_offset: float = 0,
                 max_wait_s: float = 0.02) -> None: ...

    def set_qam(self, qam: int) -> None: ...
    def set_code_rate(self, code_rate: str) -> None: ...
    def set_iq_rate(self, iq_rate: Optional[float]) -> None: ...
    def set_iq_offset(self, iq_offset: float) -> None: ...
    def set_max_wait_s(self, max_wait_s: float) -> None: ...
    def statistics(self) -> dict[str, Any]: ...


class stream_receiver(gr.block):
    def __init__(self, modem: modem_config = ..., threads: int = 0, drop_when_late: bool = False,
                 iq_rate: Optional[float] = None, iq_offset: Optional[float] = None,
                 antennas: int = 1, fill_losses: bool = False, length_tag_key: str = "") -> None: ...

    def set_iq_rate(self, iq_rate: Optional[float]) -> None: ...
    def set_iq_offset(self, iq_offset: Optional[float]) -> None: ...
    def statistics(self) -> dict[str, Any]: ...


class air_config:
    def __init__(self, frame: frame_config = ..., sample_rate: float = 15.36e6,
                 pilots: Union[str, pilot_config, None] = None) -> None: ...
    frame: frame_config
    sample_rate: float
    pilots: Union[str, pilot_config, None]
    symbol_rate: float
    burst_samples: int
    max_delay_s: float
    max_doppler_hz: float
    modem: modem_config


class received_frame:
    number: int
    samples: _Samples
    channel: Any  # a channel_state, one for each antenna, or None
    noise_var: Any
    fault: str
    metadata: dict[str, Any]


def transmit_frames(air: air_config, frames: ArrayLike, backoff_db: float = 14,
                    iq_rate: Optional[float] = None, iq_offset: float = 0) -> _Samples: ...


def receive_frames(air: air_config, samples: ArrayLike, reference: Optional[ArrayLike] = None,
                   threads: int = 0, iq_rate: Optional[float] = None,
                   iq_offset: Optional[float] = None,
                   estimator: Union[str, Callable[..., Any], None] = None) -> list[received_frame]: ...


class frame_transmitter_cc(frame_block):
    def __init__(self, air: air_config, backoff_db: float = 14, length_tag_key: str = "packet_len",
                 iq_rate: Optional[float] = None, iq_offset: float = 0) -> None: ...

    def set_iq_rate(self, iq_rate: Optional[float]) -> None: ...
    def limited_samples(self) -> int: ...


class frame_receiver_cc(gr.block):
    def __init__(self, air: air_config, reference: Optional[ArrayLike] = None, threads: int = 0,
                 drop_when_late: bool = False, iq_rate: Optional[float] = None,
                 iq_offset: Optional[float] = None, antennas: int = 1,
                 streams: int = 1, channels: bool = False) -> None: ...

    def set_record_handler(self, handler: Optional[_RecordHandler]) -> None: ...
    def set_iq_rate(self, iq_rate: Optional[float]) -> None: ...
    def set_iq_offset(self, iq_offset: Optional[float]) -> None: ...
    def statistics(self) -> dict[str, Any]: ...


def pattern_bits(frame_bits: int) -> _Bits: ...


class pattern_source_b(gr.sync_block):
    def __init__(self, frame_bits: int, frames: int = 0) -> None: ...


class error_counter_b(gr.sync_block):
    def __init__(self, frame_bits: int, streams: int = 1) -> None: ...
    def statistics(self) -> dict[str, Any]: ...


class _simulator:
    def __init__(self, *arguments: Any, **options: Any) -> None: ...
    def run(self, snr_db: float, first: int, frames: int, /) -> list[Sequence[Any]]: ...
    def draw(self, index: int, /) -> tuple[_Bits, _Samples]: ...
    def transmit(self, samples: ArrayLike, snr_db: float, index: int, /) -> _Samples: ...
    def error_of(self, estimate: _Channel, truth: _Channel, /) -> tuple[float, float]: ...
    bits_per_frame: int
    words_per_frame: int


class _modem_simulator(_simulator):
    data_symbols: int
