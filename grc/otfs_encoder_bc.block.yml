id: otfs_encoder_bc
label: OTFS LDPC Encoder (Bits)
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
- id: packed
  label: Bits
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Packed, 8 to a byte', 'One to a byte']
- id: length_tag_key
  label: Length Tag Key
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag_key else 'part' }

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ hasattr(frame, 'delay_bins') }
- ${ frame.bits >= 96 }
- ${ code_rate in ('1/16', '1/8', '1/5', '1/3', '1/2', '2/3', '3/4', '5/6', '8/9') }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.encoder_bc(${frame}, ${code_rate}, packed=${packed}, length_tag_key=${length_tag_key})

documentation: |-
  Encodes bits for the OTFS Modulator. It fills each frame with 5G NR LDPC codewords of about 4096 bits, interleaves them over the frame, and maps them to frame.symbols QAM symbols. Each frame takes otfs.encoder(frame, rate).bits information bits.

  Frame: the ID of an OTFS Frame variable.

  Length Tag Key: leave it empty for a continuous stream. With a key, each input packet must hold whole frames.

  A frame that is too short or unusable comes out as zeros with an otfs_erased tag, and the block logs a warning.

file_format: 1
