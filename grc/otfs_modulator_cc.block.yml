id: otfs_modulator_cc
label: OTFS Modulator
category: '[OTFS]/Frames'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: otfs.frame_config()
- id: waveform
  label: Waveform
  dtype: string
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
- ${ waveform == 'otfs' or (frame.guard, frame.transform) == ('zp', 'fourier') }
- ${ waveform in ('otfs', 'ofdm') }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.modulator_cc(${frame}, length_tag_key=${length_tag_key}, waveform=${waveform})

documentation: |-
  Turns QAM symbols into an OTFS (orthogonal time frequency space) signal. It fills the delay-Doppler grid row by row with frame.symbols symbols, adds the null rows, and transforms the grid to frame.samples time samples.

  Waveform: OFDM is for comparison. It sends the same symbols at the same rate, on subcarriers with a cyclic prefix. To receive it, set the OTFS Detector's Algorithm to OFDM.

  Frame: the ID of an OTFS Frame variable.

  Length Tag Key: leave it empty for a continuous stream. With a key, each input packet must hold whole frames.

  A frame that is too short or unusable comes out as zeros with an otfs_erased tag, and the block logs a warning.

file_format: 1
