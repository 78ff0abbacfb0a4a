id: otfs_tf_mmse_cc
label: OTFS TF-MMSE Estimate
category: '[OTFS]/Frames'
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
- id: antennas
  label: Antennas
  dtype: real
  default: '1'
  hide: ${ 'none' if antennas > 1 else 'part' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ int(antennas) }

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ hasattr(frame, 'delay_bins') }
- ${ noise_var >= 0 }
- ${ channel == 'tags' or max(p.delay for p in paths) <= frame.max_delay }
- ${ 1 <= antennas <= 4 }
- ${ antennas % 1 == 0 }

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
        length_tag_key=${length_tag_key},
        antennas=${antennas})
  callbacks:
  - set_noise_var(${noise_var})

documentation: |-
  Equalises each frame with a one-tap MMSE (minimum mean square error) filter in time and frequency, which gives the rake its initial estimate. It takes frame.samples time samples, and gives frame.symbols estimates before slicing. The OTFS Detector has the same equaliser built in.

  Channel Taken At: the point in each time block of M samples at which the channel is read. Mid-block costs no more than the paper's choice, and is much better at high Doppler.

  Channel From: with Stream tags, the first sample of each frame needs an otfs_channel tag. The OTFS Channel Emulator adds these tags, and otfs.channel_to_pmt builds them for your own blocks. With Fixed paths, give a list of otfs.path.

  Noise Variance: the variance of one complex noise sample. It is used when no tag gives one.

  Frame: the ID of an OTFS Frame variable.

  Length Tag Key: leave it empty for a continuous stream. With a key, each input packet must hold whole frames.

  A frame that is too short or unusable comes out as zeros with an otfs_erased tag, and the block logs a warning.

  Antennas: each has an input, with tags of its own, and all are detected together. Fixed paths apply to each of them.

file_format: 1
