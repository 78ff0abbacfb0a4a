id: otfs_radio_channel_cc
label: OTFS Radio Channel (Bursts)
category: '[OTFS]/Channels'
flags: [python]

parameters:
- id: modem
  label: Modem
  dtype: raw
  default: otfs.modem_config()
- id: profile
  label: Channel Model
  dtype: string
  default: eva
  options: [epa, eva, etu, awgn, paths,
    tdl_a, tdl_b, tdl_c, tdl_d, tdl_e, tdla30, tdlb100, tdlc300, ntn_tdl_a, ntn_tdl_b,
    ntn_tdl_c, ntn_tdl_d, hst, hst_sfn, leo600, taps, measured]
  option_labels: [EPA, EVA, ETU, Noise only, Fixed paths,
    TDL-A, TDL-B, TDL-C, TDL-D, TDL-E, TDLA30, TDLB100, TDLC300, NTN-TDL-A, NTN-TDL-B,
    NTN-TDL-C, NTN-TDL-D, High-speed train, Train between masts, Satellite at 600 km,
    Own table of taps, Measured channel]
- id: paths
  label: Paths
  dtype: raw
  default: '[otfs.path(gain=0.8, delay=0, doppler=0), otfs.path(gain=0.6j, delay=6, doppler=-1.2)]'
  hide: ${ 'none' if profile == 'paths' else 'all' }
- id: taps
  label: Taps
  dtype: raw
  default: '[(0, 0), (300, -3), (1000, -9)]'
  hide: ${ 'none' if profile == 'taps' else 'all' }
- id: measured_file
  label: Channel File
  dtype: file_open
  default: ''
  hide: ${ 'none' if profile == 'measured' else 'all' }
- id: measured_options
  label: File Options
  dtype: raw
  default: dict()
  hide: ${ 'part' if profile == 'measured' else 'all' }
- id: delay_spread_ns
  label: Delay Spread (ns)
  dtype: real
  default: '100'
  hide: ${ 'none' if 'tdl_' in profile else 'all' }
- id: fading
  label: Fading
  dtype: enum
  default: None
  options: [None, "'classical'", "'single_shift'"]
  option_labels: [The model's default, Classical spectrum, One shift for each tap]
  hide: ${ 'all' if profile in ('awgn', 'paths', 'measured', 'hst', 'hst_sfn', 'leo600') else 'part' }
- id: start_s
  label: Start (s)
  dtype: real
  default: '0'
  hide: ${ 'part' if profile in ('hst', 'hst_sfn', 'leo600', 'measured') else 'all' }
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20'
- id: motion
  label: Motion
  dtype: enum
  default: preset
  options: [preset, doppler]
  option_labels: [The model's default, Doppler]
  hide: ${ 'none' if profile in ('hst', 'hst_sfn', 'leo600') else 'all' }
- id: doppler_hz
  label: Largest Doppler (Hz)
  dtype: real
  default: '500'
  hide: ${ 'all' if profile in ('awgn', 'paths', 'measured') or (profile in ('hst', 'hst_sfn', 'leo600') and motion == 'preset') else 'none' }
- id: carrier_offset_hz
  label: Carrier Offset (Hz)
  dtype: real
  default: '0'
- id: clock_offset_ppm
  label: Clock Offset (ppm)
  dtype: real
  default: '0'
- id: seed
  label: Seed
  dtype: real
  default: '1'
  hide: part
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '14'
  hide: part
- id: iq_rate
  label: IQ Rate (Hz)
  dtype: raw
  default: None
  hide: ${ 'part' if iq_rate is None else 'none' }
- id: tones
  label: Tones
  category: Faults
  dtype: raw
  default: '[]'
  hide: ${ 'part' if not tones else 'none' }
- id: band
  label: Band
  category: Faults
  dtype: raw
  default: None
  hide: ${ 'part' if band is None else 'none' }
- id: next_channel_dbc
  label: Next Channel (dBc)
  category: Faults
  dtype: raw
  default: None
  hide: ${ 'part' if next_channel_dbc is None else 'none' }
- id: pulses
  label: Pulses
  category: Faults
  dtype: raw
  default: None
  hide: ${ 'part' if pulses is None else 'none' }
- id: tx_iq
  label: TX IQ Imbalance
  category: Faults
  dtype: raw
  default: None
  hide: ${ 'part' if tx_iq is None else 'none' }
- id: rx_iq
  label: RX IQ Imbalance
  category: Faults
  dtype: raw
  default: None
  hide: ${ 'part' if rx_iq is None else 'none' }
- id: tx_leak_dbc
  label: TX Leak (dBc)
  category: Faults
  dtype: raw
  default: None
  hide: ${ 'part' if tx_leak_dbc is None else 'none' }
- id: phase_noise_hz
  label: Phase Noise (Hz)
  category: Faults
  dtype: real
  default: '0'
  hide: ${ 'part' if not phase_noise_hz else 'none' }
- id: saturation_dbc
  label: Saturation (dBc)
  category: Faults
  dtype: raw
  default: None
  hide: ${ 'part' if saturation_dbc is None else 'none' }
- id: dropouts
  label: Dropouts
  category: Faults
  dtype: raw
  default: None
  hide: ${ 'part' if dropouts is None else 'none' }
- id: targets
  label: Targets
  category: Targets
  dtype: raw
  default: '[]'
  hide: ${ 'part' if not targets else 'none' }
- id: carrier_hz
  label: Carrier (Hz)
  category: Targets
  dtype: real
  default: '5.8e9'
  hide: ${ 'part' if not targets else 'none' }
- id: antennas
  label: Antennas
  dtype: real
  default: '1'
  hide: ${ 'none' if antennas > 1 else 'part' }
- id: antenna_correlation
  label: Antenna Correlation
  dtype: real
  default: '0'
  hide: ${ 'none' if antennas > 1 and profile not in ('awgn', 'paths', 'measured', 'hst', 'hst_sfn', 'leo600') else 'all' }

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ int(antennas) }

asserts:
- ${ hasattr(modem, 'payload_bytes') }
- ${ snr_db >= -100 }
- ${ 0 <= doppler_hz <= modem.sample_rate / 2 }
- ${ abs(carrier_offset_hz) <= modem.sample_rate / 2 }
- ${ abs(clock_offset_ppm) <= 200 }
- ${ seed >= 0 }
- ${ iq_rate is None or iq_rate >= modem.min_iq_rate() }
- ${ 0 <= backoff_db <= 60 }
- ${ profile != 'taps' or otfs.channel_config(taps=taps) }
- ${ delay_spread_ns >= 0 }
- ${ start_s >= 0 }
- ${ profile != 'paths' or len(paths) > 0 }
- ${ otfs.fault_config(tones, band, next_channel_dbc, pulses, tx_iq, rx_iq, tx_leak_dbc, phase_noise_hz, saturation_dbc, dropouts) }
- ${ all(abs(tone[1]) <= (iq_rate or modem.sample_rate) / 2 for tone in tones or ()) }
- ${ band is None or 0 < band[2] <= (iq_rate or modem.sample_rate) - 2 * abs(band[1]) }
- ${ not targets or profile not in ('hst', 'hst_sfn', 'leo600', 'measured') and otfs.channel_config(targets=targets, carrier_hz=carrier_hz) }
- ${ 1 <= antennas <= 4 }
- ${ 0 <= antenna_correlation <= 1 }
- ${ seed % 1 == 0 and antennas % 1 == 0 }
- ${ profile in (*otfs.channel_models(), 'paths', 'taps', 'measured') }
- ${ profile != 'measured' or measured_file }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.radio_channel_cc(
        ${modem},
        otfs.channel_config(
            ${profile},
    % if profile() in ('hst', 'hst_sfn', 'leo600'):
            start_s=${start_s},
    % elif profile() == 'measured':
            measured=otfs.io.read_channel(${measured_file}, **${measured_options}),
            start_s=${start_s},
    % elif profile() == 'paths':
            paths=${paths},
    % elif profile() != 'awgn':
            fading=${fading},
            antenna_correlation=${antenna_correlation},
    % endif
    % if profile() == 'taps':
            taps=${taps},
    % elif 'tdl_' in profile():
            delay_spread_ns=${delay_spread_ns},
    % endif
    % if profile() != 'measured' and (profile() not in ('hst', 'hst_sfn', 'leo600') or motion == 'doppler'):
            doppler_hz=${doppler_hz},
    % endif
    % if profile() not in ('hst', 'hst_sfn', 'leo600', 'measured'):
            targets=${targets},
            carrier_hz=${carrier_hz},
    % endif
            fractional_delay=True),
        snr_db=${snr_db},
        carrier_offset_hz=${carrier_offset_hz},
        clock_offset_ppm=${clock_offset_ppm},
        seed=${seed},
        backoff_db=${backoff_db},
        iq_rate=${iq_rate},
        antennas=${antennas},
        faults=otfs.fault_config(
            tones=${tones},
            band=${band},
            next_channel_dbc=${next_channel_dbc},
            pulses=${pulses},
            tx_iq=${tx_iq},
            rx_iq=${rx_iq},
            tx_leak_dbc=${tx_leak_dbc},
            phase_noise_hz=${phase_noise_hz},
            saturation_dbc=${saturation_dbc},
            dropouts=${dropouts}))
  callbacks:
  - set_snr_db(${snr_db})
  # A callback cannot be empty, so a trajectory's own motion gets a getter.
  - "${ 'name()' if profile() == 'measured' or profile() in ('hst', 'hst_sfn', 'leo600') and motion == 'preset' else 'set_doppler_hz(%s)' % doppler_hz }"
  - set_carrier_offset_hz(${carrier_offset_hz})
  - set_clock_offset_ppm(${clock_offset_ppm})
  - set_tones(${tones})
  - set_band(${band})
  - set_next_channel_dbc(${next_channel_dbc})
  - set_pulses(${pulses})
  - set_tx_iq(${tx_iq})
  - set_rx_iq(${rx_iq})
  - set_tx_leak_dbc(${tx_leak_dbc})
  - set_phase_noise_hz(${phase_noise_hz})
  - set_saturation_dbc(${saturation_dbc})
  - set_dropouts(${dropouts})
  - set_targets(${targets})

documentation: |-
  Adds everything that lies between a transmitter and a receiver, of packets or of frames: fading with fractional delays, clock offset, carrier offset, noise, other signals and the faults of cheap radios. SNR, Doppler, both offsets and every fault can change while the flowgraph runs.

  Modem: the ID of an OTFS Modem variable. Between an OTFS Frame Transmitter and an OTFS Frame Receiver, give ID.modem of their OTFS Air variable.

  Channel Model: the block draws the model's paths once, scales them to a mean gain of 1, and keeps them for the whole run. Seed picks the draw. The two trains and the satellite move along their trajectories instead.

  Paths: a list of otfs.path. Delays count the stream's samples, and Doppler is in units of the stream's rate divided by M N.

  Taps: a list of (delay in ns, power in dB), or otfs.io.read_taps('table.csv'). A third value of True marks a direct path.

  Channel File: HDF5 from otfs rx --channels or an OTFS Burst Log, or your own (times, taps) matrix in .npy or .mat. It is scaled to a mean power of 1, and starts again at its end. File Options holds further arguments of otfs.io.read_channel, such as dict(sample_rate=10e6, update_rate=5e3) for a matrix, or dict(span_s=(10, 20)).

  Fading: by default each tap of EPA, EVA and ETU has one Doppler shift, as in OTFS papers, and the taps of the TDL models and of your own table fade with the classical spectrum.

  Start: how far into its trajectory a train or the satellite begins the run. The train passes its mast at 1.8 s, and the satellite is overhead at 385 s.

  SNR: Es/N0 at the receiver, provided that Back-off is the same as the transmitter's.

  IQ Rate: the stream's sample rate. None means modem.sample_rate.

  On the Faults tab, levels are in dB above the transmitter's mean data power (dBc), and None turns a fault off.

  Tones: a list of up to four, each (dBc, Hz) or (dBc, Hz, drift in Hz a second), such as [(10, 313e3)].

  Band: noise with a flat spectrum, as (dBc, centre in Hz, width in Hz).

  Next Channel: noise just above the link's own band.

  Dropouts: times in which the signal vanishes, as (length in seconds, fraction of the time).

  Pulses: short stretches of white noise, as (dBc, length in seconds, fraction of the time).

  TX and RX IQ Imbalance: (gain in dB, phase in degrees).

  TX Leak: the leakage of the transmitter's oscillator, which fades and moves with the carrier offset.

  Phase Noise: the linewidth of both oscillators together.

  Saturation: the highest output of the transmitter's amplifier. Lower values compress more.

  Targets: echoes for an OTFS Sensor, as a list of (range in m, speed of approach in m/s, level in dB). They keep their ranges, and can change while the flowgraph runs. Carrier turns their speeds into Doppler shifts. The model Noise only then stands for the radio's leak.

  Antennas: each has an output, with fading and noise of its own. Antenna Correlation, from 0 to 1, says how alike the fading of two neighbours is. All other signals come from one direction.

file_format: 1
