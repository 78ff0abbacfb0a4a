id: otfs_radio_channel_cc
label: OTFS Radio Channel
category: '[OTFS]'
flags: [python]

parameters:
- id: modem
  label: Modem
  dtype: raw
  default: otfs.modem_config()
- id: profile
  label: Channel Model
  dtype: enum
  default: eva
  options: [epa, eva, etu, awgn, paths]
  option_labels: [EPA, EVA, ETU, Noise only, Fixed paths]
- id: paths
  label: Paths
  dtype: raw
  default: '[otfs.path(gain=0.8, delay=0, doppler=0), otfs.path(gain=0.6j, delay=6, doppler=-1.2)]'
  hide: ${ 'none' if profile == 'paths' else 'all' }
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20'
- id: doppler_hz
  label: Largest Doppler (Hz)
  dtype: real
  default: '500'
  hide: ${ 'none' if profile in ('epa', 'eva', 'etu') else 'all' }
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
  dtype: int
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

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ hasattr(modem, 'burst_samples') }
- ${ snr_db >= -100 }
- ${ 0 <= doppler_hz <= modem.sample_rate / 2 }
- ${ abs(carrier_offset_hz) <= modem.sample_rate / 2 }
- ${ abs(clock_offset_ppm) <= 200 }
- ${ seed >= 0 }
- ${ iq_rate is None or iq_rate >= modem.min_iq_rate() }
- ${ 0 <= backoff_db <= 60 }
- ${ profile != 'paths' or len(paths) > 0 }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.radio_channel_cc(
        ${modem},
    % if profile == 'paths':
        otfs.channel_config(paths=${paths}),
    % else:
        otfs.channel_config('${profile}', doppler_hz=${doppler_hz}, fractional_delay=True),
    % endif
        snr_db=${snr_db},
        carrier_offset_hz=${carrier_offset_hz},
        clock_offset_ppm=${clock_offset_ppm},
        seed=${seed},
        backoff_db=${backoff_db},
        iq_rate=${iq_rate})
  callbacks:
  - set_snr_db(${snr_db})
  - set_doppler_hz(${doppler_hz})

documentation: |-
  Adds everything that lies between an OTFS Transmitter and an OTFS Receiver: fading with fractional delays, clock offset, carrier offset and noise. SNR and Doppler can change while the flowgraph runs.

  Modem: the ID of an OTFS Modem variable. Both ends of the link need the same settings.

  Channel Model: the block draws the model's paths once, scales them to a mean gain of 1, and keeps them for the whole run. Seed picks the draw.

  Paths: a list of otfs.path. Delays count the stream's samples, and Doppler is in units of the stream's rate divided by M N.

  SNR: Es/N0 at the receiver, provided that Back-off is the same as the transmitter's.

  IQ Rate: the stream's sample rate. None means modem.sample_rate.

file_format: 1
