id: variable_otfs_frame
label: OTFS Frame
category: '[OTFS]'
flags: [show_id, python]

parameters:
- id: delay_bins
  label: Delay Bins (M)
  dtype: int
  default: '512'
- id: doppler_bins
  label: Doppler Bins (N)
  dtype: int
  default: '128'
- id: null_rows
  label: Null Rows (Z)
  dtype: int
  default: '32'
- id: qam
  label: Constellation
  dtype: int
  default: '4'
  options: ['4', '16', '64', '256']
  option_labels: [4-QAM, 16-QAM, 64-QAM, 256-QAM]

value: ${ otfs.frame_config(delay_bins, doppler_bins, null_rows, qam) }

asserts:
- ${ 1 <= delay_bins <= 65536 }
- ${ 1 <= doppler_bins <= 4096 }
- ${ delay_bins * doppler_bins <= 2**22 }
- ${ 0 <= null_rows < delay_bins }
- ${ qam in (4, 16, 64, 256) }

templates:
  imports: from gnuradio import otfs
  var_make: |-
    self.${id} = ${id} = otfs.frame_config(${delay_bins}, ${doppler_bins}, ${null_rows}, ${qam})

documentation: |-
  Sets the size and the constellation of an OTFS (orthogonal time frequency space) frame. Put this block's ID in the Frame field of the other OTFS blocks. It cannot change while the flowgraph runs.

  A frame is a grid of M delay bins by N Doppler bins, and is sent as N time blocks of M samples. The last Z samples of each time block are zero. Z must be at least the channel's longest delay in samples.

  Other blocks can read the sizes of a frame as ID.samples, ID.symbols and ID.bits.

file_format: 1
