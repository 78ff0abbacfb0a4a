id: otfs_decoder_cb
label: OTFS LDPC Decoder (to Bits)
category: '[OTFS]/Frames'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: otfs.frame_config()
- id: code_rate
  label: Code Rate
  dtype: string
  default: 1/2
  options: [1/16, 1/8, 1/5, 1/3, 1/2, 2/3, 3/4, 5/6, 8/9]
- id: algorithm
  label: Algorithm
  dtype: string
  default: auto
  options: [auto, soft_rake, rake, lmmse, mpa, ofdm]
  option_labels: [Iterated MMSE (default), Soft rake, Rake (the paper's), Linear MMSE, Message passing, OFDM (one tap)]
- id: turbo
  label: Mode
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: [Turbo, 'Detect, then decode once']
  hide: ${ 'none' if algorithm not in ('lmmse', 'mpa', 'ofdm') else 'all' }
- id: iterations
  label: Iteration Limit
  dtype: raw
  default: None
  hide: ${ 'none' if algorithm not in ('lmmse', 'ofdm') else 'all' }
- id: init
  label: Start From
  dtype: string
  default: tf_mmse
  options: [tf_mmse, tf_mmse_ideal, zero]
  option_labels: [TF-MMSE, 'TF-MMSE, ideal pulses', Zero]
  hide: ${ 'part' if algorithm in ('rake', 'soft_rake') else 'all' }
- id: ldpc_iterations
  label: LDPC Iteration Limit
  dtype: real
  default: '20'
  hide: part
- id: packed
  label: Bits
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Packed, 8 to a byte', 'One to a byte']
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
  dtype: byte

asserts:
- ${ hasattr(frame, 'delay_bins') }
- ${ frame.bits >= 96 }
- ${ code_rate in ('1/16', '1/8', '1/5', '1/3', '1/2', '2/3', '3/4', '5/6', '8/9') }
- ${ iterations is None or iterations in range(1001) }
- ${ 1 <= ldpc_iterations <= 1000 }
- ${ noise_var >= 0 }
- ${ channel == 'tags' or max(p.delay for p in paths) <= frame.max_delay }
- ${ 1 <= antennas <= (1 if algorithm == 'mpa' else 4) }
- ${ algorithm not in ('mpa', 'ofdm') or (frame.guard, frame.transform) == ('zp', 'fourier') }
- ${ ldpc_iterations % 1 == 0 and antennas % 1 == 0 }
- ${ algorithm in ('auto', 'soft_rake', 'rake', 'lmmse', 'mpa', 'ofdm') }
- ${ init in ('tf_mmse', 'tf_mmse_ideal', 'zero') }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.decoder_cb(
        ${frame},
        ${code_rate},
        ${algorithm},
        turbo=${turbo},
        iterations=${iterations},
    % if algorithm() in ('rake', 'soft_rake'):
        init=${init},
    % endif
        ldpc_iterations=${ldpc_iterations},
        packed=${packed},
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
  Detects and decodes the frames of an OTFS LDPC Encoder. It takes frame.samples time samples for each frame, and gives the information bits. The tag otfs_word_ok says which codewords passed their parity checks. Each frame also carries the tags otfs_iterations and otfs_snr_db.

  Mode: Turbo decodes after every iteration of the detector and feeds the result back. It stops as soon as every codeword has passed its checks.

  Iteration Limit: the most iterations that the detector runs. None is the algorithm's own limit, as in Python. It can change while the flowgraph runs.

  Channel From: with Stream tags, the first sample of each frame needs an otfs_channel tag. The OTFS Channel Emulator adds these tags, and otfs.channel_to_pmt builds them for your own blocks. With Fixed paths, give a list of otfs.path.

  Noise Variance: the variance of one complex noise sample. It is used when no tag gives one.

  Frame: the ID of an OTFS Frame variable.

  Length Tag Key: leave it empty for a continuous stream. With a key, each input packet must hold whole frames.

  A frame that is too short or unusable comes out as zeros with an otfs_erased tag, and the block logs a warning.

  Antennas: each has an input, with tags of its own, and all are detected together. Fixed paths apply to each of them.

file_format: 1
