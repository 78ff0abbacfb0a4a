id: otfs_modulator_cc
label: OTFS Modulator
category: '[OTFS]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: otfs.frame_config()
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
    otfs.modulator_cc(${frame}, length_tag_key=${length_tag_key})

documentation: |-
  Puts frame.symbols symbols on the delay-Doppler grid row by row, adds the null rows, and gives frame.samples time samples.

  Frame: the ID of an OTFS Frame variable.

  Length Tag Key: empty for a continuous stream. With a key, each packet holds whole frames. A short or bad frame comes out as zeros under an otfs_erased tag, with a warning.

file_format: 1
