id: otfs_tf_mmse_cc
label: OTFS TF-MMSE Estimate
category: '[OTFS]'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: otfs.frame_config()
- id: ideal_pulses
  label: Channel Taken At
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Block start (paper)', Mid-block]
- id: channel
  label: Channel From
  dtype: enum
  default: tags
  options: [tags, paths]
  option_labels: [Stream tags, Fixed paths]
  hide: part
- id: paths
  label: Paths
  dtype: raw
  default: '[otfs.path(gain=1, delay=0, doppler=0)]'
  hide: ${ 'none' if channel == 'paths' else 'all' }
- id: noise_var
  label: Noise Variance
  dtype: real
  default: '0.01'
  hide: ${ 'none' if channel == 'paths' else 'part' }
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
- ${ noise_var >= 0 }
- ${ channel == 'tags' or max(p.delay for p in paths) <= frame.null_rows }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.tf_mmse_cc(
        ${frame},
        ideal_pulses=${ideal_pulses},
    % if channel == 'paths':
        paths=${paths},
    % endif
        noise_var=${noise_var},
        length_tag_key=${length_tag_key})
  callbacks:
  - set_noise_var(${noise_var})

documentation: |-
  The one-tap time-frequency MMSE equaliser that gives the rake its start: frame.samples samples in, frame.symbols unsliced estimates out. The OTFS Detector has the same built in.

  Channel Taken At: mid-block costs the same and is much better at high Doppler.

  Channel From: an otfs_channel tag on each frame's first sample, as the OTFS Channel Emulator makes and otfs.channel_to_pmt builds, or a fixed list of otfs.path.

  Noise Variance: per complex sample; used when the tag gives none.

  Frame: the ID of an OTFS Frame variable.

  Length Tag Key: empty for a continuous stream. With a key, each packet holds whole frames. A short or bad frame comes out as zeros under an otfs_erased tag, with a warning.

file_format: 1
