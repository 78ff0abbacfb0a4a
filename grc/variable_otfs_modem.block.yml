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

value: ${ otfs.modem_config(*(('standard', delay_bins, doppler_bins, null_rows) if profile == 'custom' else (profile, None, None, None)), samples_per_symbol, sample_rate or None) }

asserts:
- ${ profile in ('standard', 'wideband', 'low_latency', 'custom') }
- ${ 24 <= null_rows <= 1024 }
- ${ null_rows + 16 <= delay_bins <= 8192 }
- ${ 16 <= doppler_bins <= 2048 }
- ${ delay_bins * doppler_bins <= 2**20 }
- ${ 2 <= samples_per_symbol <= 8 }
- ${ sample_rate == 0 or 1 <= sample_rate <= 1e10 }
- ${ delay_bins % 1 == 0 and doppler_bins % 1 == 0 and null_rows % 1 == 0 and samples_per_symbol % 1 == 0 }

templates:
  imports: from gnuradio import otfs
  var_make: |-
    self.${id} = ${id} = otfs.modem_config(*(('standard', ${delay_bins}, ${doppler_bins}, ${null_rows}) if ${profile} == 'custom' else (${profile}, None, None, None)), ${samples_per_symbol}, ${sample_rate} or None)

documentation: |-
  Holds the settings that both ends of an OTFS (orthogonal time frequency space) packet link must share. Put this block's ID in the Modem field of the OTFS Packet Transmitter and the OTFS Packet Receiver, and put ID.sample_rate in the radio's block. It cannot change while the flowgraph runs.

  Profile: sets the frame's size, M x N, and the sample rate. Standard is 256 x 64 at 3.84 MS/s. Wideband is 512 x 128 at 15.36 MS/s. Low latency is 128 x 16 at 3.84 MS/s.

  Null Rows: with Z null rows, the link tolerates a delay spread of Z/2 - 9 symbols.

  Sample Rate: with 0, the rate is the profile's symbol rate times Samples per Symbol.

file_format: 1
