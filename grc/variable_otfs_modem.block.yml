id: variable_otfs_modem
label: OTFS Modem
category: '[OTFS]/Packet Modem'
flags: [show_id, python]

parameters:
- id: profile
  label: Profile
  dtype: string
  default: standard
  options: [standard, wideband, low_latency, custom]
  option_labels: [Standard, Wideband, Low latency, Custom]
- id: delay_bins
  label: Delay Bins (M)
  dtype: real
  default: '256'
  hide: ${ 'none' if profile == 'custom' else 'all' }
- id: doppler_bins
  label: Doppler Bins (N)
  dtype: real
  default: '64'
  hide: ${ 'none' if profile == 'custom' else 'all' }
- id: null_rows
  label: Null Rows (Z)
  dtype: real
  default: '48'
  hide: ${ 'none' if profile == 'custom' else 'all' }
- id: samples_per_symbol
  label: Samples per Symbol
  dtype: real
  default: '2'
  hide: part
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate else 'part' }
- id: air_format
  label: Air Format
  dtype: int
  default: '1'
  options: ['1', '2']
  option_labels: ['1: fixed bursts', '2: fitted bursts']
- id: max_delay_s
  label: Longest Delay (s)
  dtype: raw
  default: None
  hide: ${ 'none' if air_format == 2 else 'all' }
- id: max_doppler_hz
  label: Largest Doppler (Hz)
  dtype: raw
  default: None
  hide: ${ 'none' if air_format == 2 else 'all' }

value: ${ otfs.modem_config(*(('standard', delay_bins, doppler_bins, null_rows) if profile == 'custom' else (profile, None, None, None)), samples_per_symbol, sample_rate or None, *((2, max_delay_s, max_doppler_hz) if air_format == 2 else ())) }

asserts:
- ${ profile in ('standard', 'wideband', 'low_latency', 'custom') }
- ${ 24 <= null_rows <= 1024 }
- ${ null_rows + 16 <= delay_bins <= 8192 }
- ${ 16 <= doppler_bins <= 2048 }
- ${ delay_bins * doppler_bins <= 2**20 }
- ${ air_format in (1, 2) }
- ${ 2 <= samples_per_symbol <= 8 }
- ${ sample_rate == 0 or 1 <= sample_rate <= 1e10 }
- ${ delay_bins % 1 == 0 and doppler_bins % 1 == 0 and null_rows % 1 == 0 and samples_per_symbol % 1 == 0 }

templates:
  imports: from gnuradio import otfs
  var_make: |-
    self.${id} = ${id} = otfs.modem_config(*(('standard', ${delay_bins}, ${doppler_bins}, ${null_rows}) if ${profile} == 'custom' else (${profile}, None, None, None)), ${samples_per_symbol}, ${sample_rate} or None, *((2, ${max_delay_s}, ${max_doppler_hz}) if ${air_format} == 2 else ()))

documentation: |-
  Holds the settings that both ends of an OTFS (orthogonal time frequency space) packet link must share. Put this block's ID in the Modem field of the OTFS Packet Transmitter and the OTFS Packet Receiver, and put ID.sample_rate in the radio's block. It cannot change while the flowgraph runs.

  Profile: sets the frame's size, M x N, and the sample rate. Standard is 256 x 64 at 3.84 MS/s. Wideband is 512 x 128 at 15.36 MS/s. Low latency is 128 x 16 at 3.84 MS/s.

  Null Rows: with Z null rows, the link tolerates a delay spread of Z/2 - 9 symbols.

  Sample Rate: with 0, the rate is the profile's symbol rate times Samples per Symbol.

  Air Format: format 2 makes each burst as long as its packets need, and shapes it for the Longest Delay from the first path to the last and for the Largest Doppler shift. None takes the profile's. A Packet Receiver takes both formats, and for format 2 it needs only the same sample rate. Format 1 is what releases before 1.2 receive.

file_format: 1
