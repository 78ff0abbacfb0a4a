id: otfs_modulator_cc
label: OTFS Modulator
category: '[OTFS]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: otfs.frame_config()
- id: waveform
  label: Waveform
  dtype: enum
  default: otfs
  options: [otfs, ofdm]
  option_labels: [OTFS, OFDM (baseline)]
  hide: ${ 'part' if waveform == 'otfs' else 'none' }
- id: length_tag_key
  label: Length Tag Key
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag_key else 'part' }

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ hasattr(frame, 'delay_bins') }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.modulator_cc(${frame}, length_tag_key=${length_tag_key}, waveform='${waveform}')

documentation: |-
  Puts frame.symbols symbols on the delay-Doppler grid row by row, adds the null rows, and gives frame.samples time samples.

  Waveform: OFDM sends the same symbols at the same rate on subcarriers with a cyclic prefix, for comparison. Receive it with the algorithm OFDM.

  Frame: the ID of an OTFS Frame variable.

  Length Tag Key: empty for a continuous stream. With a key, each packet holds whole frames. A short or bad frame comes out as zeros under an otfs_erased tag, with a warning.

file_format: 1
