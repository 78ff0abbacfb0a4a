id: variable_otfs_frame
label: OTFS Frame
category: '[OTFS]/Frames'
flags: [show_id, python]

parameters:
- id: delay_bins
  label: Delay Bins (M)
  dtype: real
  default: '512'
- id: doppler_bins
  label: Doppler Bins (N)
  dtype: real
  default: '128'
- id: guard
  label: Guard
  dtype: string
  default: zp
  options: [zp, cp, rcp, rzp]
  option_labels: [Null rows (ZP), A prefix for each block (CP), One prefix (RCP), Trailing zeros (RZP)]
  hide: ${ 'part' if guard == 'zp' else 'none' }
- id: null_rows
  label: Null Rows (Z)
  dtype: real
  default: '32'
  hide: ${ 'none' if guard == 'zp' else 'all' }
- id: guard_samples
  label: Guard Samples (G)
  dtype: real
  default: '32'
  hide: ${ 'all' if guard == 'zp' else 'none' }
- id: transform
  label: Transform
  dtype: string
  default: fourier
  options: [fourier, walsh]
  option_labels: [Fourier (OTFS), Walsh-Hadamard (OTSM)]
  hide: ${ 'part' if transform == 'fourier' else 'none' }
- id: qam
  label: Constellation
  dtype: real
  default: '4'
  options: ['4', '16', '64', '256']
  option_labels: [4-QAM, 16-QAM, 64-QAM, 256-QAM]

value: ${ otfs.frame_config(delay_bins, doppler_bins, null_rows if guard == 'zp' else 0, qam, guard, 0 if guard == 'zp' else guard_samples, transform) }

asserts:
- ${ 1 <= delay_bins <= 65536 }
- ${ 1 <= doppler_bins <= 4096 }
- ${ delay_bins * doppler_bins <= 2**22 }
- ${ 0 <= (null_rows if guard == 'zp' else guard_samples) < delay_bins }
- ${ transform != 'walsh' or doppler_bins in [2**k for k in range(13)] }
- ${ qam in (4, 16, 64, 256) }
- ${ delay_bins % 1 == 0 and doppler_bins % 1 == 0 and null_rows % 1 == 0 and guard_samples % 1 == 0 }

templates:
  imports: from gnuradio import otfs
  var_make: |-
    self.${id} = ${id} = otfs.frame_config(${delay_bins}, ${doppler_bins}, qam=${qam}, guard=${guard}, null_rows=${null_rows} if ${guard} == 'zp' else 0, guard_samples=0 if ${guard} == 'zp' else ${guard_samples}, transform=${transform})

documentation: |-
  Sets the size and the constellation of an OTFS (orthogonal time frequency space) frame. Put this block's ID in the Frame field of the other OTFS blocks. It cannot change while the flowgraph runs.

  A frame is a grid of M delay bins by N Doppler bins, and is sent as N time blocks of M samples. With the guard Null rows, the last Z samples of each time block are zero. The other guards add G samples: a cyclic prefix before each time block, one prefix before the frame, or zeros after it. Z or G must be at least the channel's longest delay in samples.

  Transform: Walsh-Hadamard needs the number of Doppler bins to be a power of two.

  Other blocks can read the sizes of a frame as ID.samples, ID.symbols and ID.bits.

file_format: 1
