id: otfs_detector_cc
label: OTFS Detector (to Symbols)
category: '[OTFS]/Frames'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: otfs.frame_config()
- id: algorithm
  label: Algorithm
  dtype: string
  default: auto
  options: [auto, soft_rake, rake, lmmse, mpa, ofdm]
  option_labels: [Iterated MMSE (default), Soft rake, Rake (the paper's), Linear MMSE, Message passing, OFDM (one tap)]
- id: iterations
  label: Iteration Limit
  dtype: raw
  default: None
  hide: ${ 'none' if algorithm not in ('lmmse', 'ofdm') else 'all' }
- id: init
  label: Start From
  dtype: string
  default: tf_mmse
  options: [tf_mmse, tf_mmse_ideal, zero, input]
  option_labels: [TF-MMSE, 'TF-MMSE, ideal pulses', Zero, Second input]
  hide: ${ 'none' if algorithm in ('rake', 'soft_rake') else 'all' }
- id: early_stop
  label: Early Stop
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: combining
  label: Combining
  dtype: string
  default: mrc
  options: [mrc, egc, sc]
  option_labels: [Maximal ratio, Equal gain, Selection]
  hide: ${ 'part' if algorithm == 'rake' else 'all' }
- id: damping
  label: Damping
  dtype: raw
  default: None
  hide: ${ 'part' if algorithm in ('rake', 'mpa') else 'all' }
- id: max_taps
  label: Strongest Taps Only
  dtype: real
  default: '0'
  hide: part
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
  label: in
  dtype: complex
  multiplicity: ${ int(antennas) }
- domain: stream
  label: start
  dtype: complex
  hide: ${ init != 'input' or algorithm not in ('rake', 'soft_rake') }

outputs:
- domain: stream
  label: out
  dtype: complex
- domain: stream
  label: soft
  dtype: complex
  optional: true

asserts:
- ${ hasattr(frame, 'delay_bins') }
- ${ iterations is None or iterations in range(1001) }
- ${ damping is None or 0 <= damping < 1 }
- ${ max_taps >= 0 }
- ${ algorithm not in ('mpa', 'ofdm') or (frame.guard, frame.transform) == ('zp', 'fourier') }
- ${ noise_var >= 0 }
- ${ channel == 'tags' or max(p.delay for p in paths) <= frame.max_delay }
- ${ 1 <= antennas <= (1 if algorithm == 'mpa' else 4) }
- ${ max_taps % 1 == 0 and antennas % 1 == 0 }
- ${ algorithm in ('auto', 'soft_rake', 'rake', 'lmmse', 'mpa', 'ofdm') }
- ${ init in ('tf_mmse', 'tf_mmse_ideal', 'zero', 'input') }
- ${ combining in ('mrc', 'egc', 'sc') }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.detector_cc(
        ${frame},
        ${algorithm},
        iterations=${iterations},
        early_stop=${early_stop},
    % if algorithm() in ('rake', 'soft_rake') and init() != 'input':
        init=${init},
    % endif
    % if algorithm() == 'rake':
        combining=${combining},
    % endif
    % if algorithm() in ('rake', 'mpa'):
        damping=${damping},
    % endif
        max_taps=${max_taps},
    % if channel == 'paths':
        paths=${paths},
    % endif
        noise_var=${noise_var},
        length_tag_key=${length_tag_key},
        antennas=${antennas})
  callbacks:
  # A callback cannot be empty, so the algorithm's own limit gets a getter.
  - "${ 'lost_frames()' if iterations() is None else 'set_iterations(round(%s))' % iterations }"
  - set_noise_var(${noise_var})

documentation: |-
  Recovers the QAM symbols of each frame from its frame.samples time samples. The port "out" gives frame.symbols decisions, and the port "soft" gives the estimates before slicing. Each output frame carries the tags otfs_iterations and otfs_snr_db.

  Algorithm: Iterated MMSE makes the fewest errors, and needs no tuning. Linear MMSE and Message passing are baselines for comparison. OFDM receives the OFDM waveform of the OTFS Modulator.

  Iteration Limit: the most iterations to run. None is the algorithm's own limit, as in Python. With 0, the output is the initial estimate. It can change while the flowgraph runs.

  Early Stop: stops work on a frame as soon as another iteration would not help.

  Damping: a value from 0 to below 1, or None for the algorithm's default. A value of 0.75 helps the rake at 64-QAM.

  Strongest Taps Only: the number of channel taps to use. With 0, the detector uses all of them.

  Channel From: with Stream tags, the first sample of each frame needs an otfs_channel tag. The OTFS Channel Emulator adds these tags, and otfs.channel_to_pmt builds them for your own blocks. With Fixed paths, give a list of otfs.path.

  Noise Variance: the variance of one complex noise sample. It is used when no tag gives one.

  Frame: the ID of an OTFS Frame variable.

  Length Tag Key: leave it empty for a continuous stream. With a key, each input packet must hold whole frames.

  A frame that is too short or unusable comes out as zeros with an otfs_erased tag, and the block logs a warning.

  Antennas: each has an input, with tags of its own, and all are detected together. Fixed paths apply to each of them.

file_format: 1
