id: otfs_demodulator_cc
label: OTFS Demodulator (Grid Only)
category: '[OTFS]/Frames'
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
  Transforms each frame of frame.samples time samples to the delay-Doppler grid, and gives the grid row by row. It does not equalise, so use it only to look at the grid. To recover the symbols, feed the time samples to an OTFS Detector.

  Frame: the ID of an OTFS Frame variable.

  Length Tag Key: leave it empty for a continuous stream. With a key, each input packet must hold whole frames.

  A frame that is too short or unusable comes out as zeros with an otfs_erased tag, and the block logs a warning.

file_format: 1
