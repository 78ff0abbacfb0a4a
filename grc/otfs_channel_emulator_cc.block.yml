id: otfs_channel_emulator_cc
label: OTFS Channel Emulator (Frames)
category: '[OTFS]/Channels'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: otfs.frame_config()
- id: profile
  label: Channel Model
  dtype: string
  default: paper
  options: [paper, jakes, epa, eva, etu, awgn, paths,
    tdl_a, tdl_b, tdl_c, tdl_d, tdl_e, tdla30, tdlb100, tdlc300, ntn_tdl_a, ntn_tdl_b,
    ntn_tdl_c, ntn_tdl_d, hst, hst_sfn, leo600, taps, measured]
  option_labels: [paper, jakes, EPA, EVA, ETU, Noise only, Fixed paths,
    TDL-A, TDL-B, TDL-C, TDL-D, TDL-E, TDLA30, TDLB100, TDLC300, NTN-TDL-A, NTN-TDL-B,
    NTN-TDL-C, NTN-TDL-D, High-speed train, Train between masts, Satellite at 600 km,
    Own table of taps, Measured channel]
- id: paths
  label: Paths
  dtype: raw
  default: '[otfs.path(gain=0.8, delay=0, doppler=0), otfs.path(gain=0.6j, delay=3, doppler=-2.4)]'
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
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: '7.68e6'
  hide: ${ 'none' if profile not in ('paper', 'jakes', 'awgn', 'paths') else 'all' }
- id: motion
  label: Motion
  dtype: enum
  default: preset
  options: [preset, speed, doppler]
  option_labels: [The model's default, Speed, Doppler]
  hide: ${ 'part' if profile not in ('awgn', 'paths', 'measured') else 'all' }
- id: carrier_hz
  label: Carrier (Hz)
  dtype: real
  default: '4e9'
  hide: ${ 'none' if motion == 'speed' and profile not in ('awgn', 'paths', 'measured') else 'all' }
- id: speed_kmh
  label: Speed (km/h)
  dtype: real
  default: '500'
  hide: ${ 'none' if motion == 'speed' and profile not in ('awgn', 'paths', 'measured') else 'all' }
- id: doppler_hz
  label: Largest Doppler (Hz)
  dtype: real
  default: '1850'
  hide: ${ 'none' if motion == 'doppler' and profile not in ('awgn', 'paths', 'measured') else 'all' }
- id: doppler_spectrum
  label: Doppler Spectrum
  dtype: string
  default: jakes
  options: [jakes, uniform]
  option_labels: [Jakes, 'Uniform, positive']
  hide: ${ 'part' if profile not in ('paper', 'jakes', 'awgn', 'paths', 'measured', 'hst', 'hst_sfn', 'leo600') else 'all' }
- id: fractional_doppler
  label: Doppler Shifts
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: [Fractional, Whole bins]
  hide: ${ 'part' if profile not in ('paper', 'jakes', 'awgn', 'paths', 'measured') else 'all' }
- id: fractional_delay
  label: Delays
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: [Fractional, Whole samples]
  hide: ${ 'part' if profile not in ('paper', 'jakes', 'awgn', 'paths', 'measured') else 'all' }
- id: continuous
  label: Over Time
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: [One continuous channel, New draw for each frame]
  hide: ${ 'part' if profile != 'awgn' else 'all' }
- id: seed
  label: Seed
  dtype: real
  default: '1'
  hide: part
- id: tag_channel
  label: Tag the True Channel
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: length_tag_key
  label: Length Tag Key
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag_key else 'part' }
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
- ${ hasattr(frame, 'delay_bins') }
- ${ snr_db >= -100 }
- ${ seed >= 0 }
- ${ sample_rate >= 1 }
- ${ carrier_hz >= 1 }
- ${ speed_kmh >= 0 }
- ${ 0 <= doppler_hz <= sample_rate / 2 }
- ${ profile != 'taps' or otfs.channel_config(taps=taps) }
- ${ delay_spread_ns >= 0 }
- ${ start_s >= 0 }
- ${ profile != 'paths' or len(paths) > 0 }
- ${ profile != 'paths' or not tag_channel or max(p.delay for p in paths) <= frame.max_delay }
- ${ not tag_channel or frame.max_delay >= dict(paper=19, jakes=2).get(profile, 0) }
- ${ not tag_channel or profile not in ('epa', 'eva', 'etu') or frame.max_delay >= int(dict(epa=410e-9, eva=2510e-9, etu=5e-6)[profile] * sample_rate + (9 if fractional_delay else 0.5)) }
- ${ 1 <= antennas <= 4 }
- ${ 0 <= antenna_correlation <= 1 }
- ${ seed % 1 == 0 and antennas % 1 == 0 }
- ${ profile in (*otfs.channel_models(), 'paths', 'taps', 'measured') }
- ${ profile != 'measured' or measured_file }
- ${ doppler_spectrum in ('jakes', 'uniform') }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.channel_emulator_cc(
        ${frame},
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
    % if profile() not in ('paper', 'jakes', 'awgn', 'paths'):
            sample_rate=${sample_rate},
            doppler_spectrum=${doppler_spectrum},
            fractional_doppler=${fractional_doppler},
            fractional_delay=${fractional_delay},
    % endif
    % if motion == 'speed' and profile() != 'measured':
            carrier_hz=${carrier_hz},
            speed_kmh=${speed_kmh},
    % elif motion == 'doppler' and profile() != 'measured':
            doppler_hz=${doppler_hz},
    % endif
            continuous=${continuous}),
        snr_db=${snr_db},
        seed=${seed},
        tag_channel=${tag_channel},
        length_tag_key=${length_tag_key},
        antennas=${antennas})
  callbacks:
  - set_snr_db(${snr_db})
  # A callback cannot be empty, so the model's default motion gets a getter.
  - "${ dict(speed='set_speed_kmh(%s)' % speed_kmh, doppler='set_doppler_hz(%s)' % doppler_hz).get('' if profile() == 'measured' else motion, 'doppler_hz()') }"

documentation: |-
  Applies a fading channel with delay, Doppler and Gaussian noise to plain frames, and tells the detector what it was. For bursts, which a receiver must find by itself, use the OTFS Radio Channel. The SNR, speed and Doppler can change while the flowgraph runs, and a change takes effect at the next frame.

  Channel Model: EPA, EVA and ETU are 3GPP's pedestrian, vehicular and urban models, and the TDL models are those of 5G. The two trains and the satellite follow a trajectory, and start at a random point of it unless the channel is continuous. The model "paper" has nine taps with EVA's powers at 7.68 MS/s, and Doppler shifts of whole bins up to 1875 Hz. The model "jakes" is EVA at 960 kS/s and 500 km/h.

  Paths: a list of otfs.path, with delays in samples and Doppler shifts in bins. One bin is one cycle per frame.

  Taps: a list of (delay in ns, power in dB), or otfs.io.read_taps('table.csv'). A third value of True marks a direct path.

  Channel File: HDF5 from otfs rx --channels or an OTFS Burst Log, or your own (times, taps) matrix in .npy or .mat. It is scaled to a mean power of 1, and starts again at its end. File Options holds further arguments of otfs.io.read_channel, such as dict(sample_rate=10e6, update_rate=5e3) for a matrix, or dict(span_s=(10, 20)).

  Fading: by default each tap of EPA, EVA and ETU has one Doppler shift, as in OTFS papers, and the taps of the TDL models and of your own table fade with the classical spectrum.

  Start: how far into its trajectory a train or the satellite begins a continuous run. The train passes its mast at 1.8 s, and the satellite is overhead at 385 s.

  SNR: sets the noise variance to 10^(-SNR/10). The channel's mean power is 1.

  Tag the True Channel: puts an otfs_channel tag on each frame, for the OTFS Detector. The frame must then have at least as many null rows or guard samples as the longest delay has samples. If it has too few, the flowgraph does not start, and says how many it needs.

  Frame: the ID of an OTFS Frame variable. A new channel is drawn every frame.samples samples. With a Length Tag Key, one is also drawn at the start of every packet.

  Antennas: each has an output, with fading, noise and tags of its own. Antenna Correlation, from 0 to 1, says how alike the fading of two neighbours is.

file_format: 1
