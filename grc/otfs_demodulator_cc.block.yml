id: otfs_demodulator_cc
label: OTFS Demodulator
category: '[OTFS]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: otfs.frame_config()
- id: data_rows_only
  label: Rows
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Data rows', 'All']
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
    otfs.demodulator_cc(${frame}, data_rows_only=${data_rows_only}, length_tag_key=${length_tag_key})

documentation: |-
  Transforms frame.samples time samples to the delay-Doppler grid, row by row. It does not equalise: use it to look at the grid, and the OTFS Detector to get symbols back.

  Frame: the ID of an OTFS Frame variable.

  Length Tag Key: empty for a continuous stream. With a key, each packet holds whole frames. A short or bad frame comes out as zeros under an otfs_erased tag, with a warning.

file_format: 1
