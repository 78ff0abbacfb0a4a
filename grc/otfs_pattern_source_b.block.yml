id: otfs_pattern_source_b
label: OTFS Pattern Source
category: '[OTFS]/Frames over the Air'
flags: [python]

parameters:
- id: frame_bits
  label: Bits in a Frame
  dtype: real
  default: otfs.frame_config().bits
- id: frames
  label: Frames
  dtype: real
  default: '0'
  hide: ${ 'none' if frames else 'part' }

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ 1 <= frame_bits <= 2**25 and frame_bits % 1 == 0 }
- ${ frames >= 0 and frames % 1 == 0 }

templates:
  imports: from gnuradio import otfs
  make: otfs.pattern_source_b(${frame_bits}, ${frames})

documentation: |-
  Gives numbered test frames, one bit to a byte. The bits follow from the number, which is in the tag otfs_frame, so an OTFS Error Counter can check them on another computer. The pattern repeats after 16 frames.

  Bits in a Frame: frame.bits in front of an OTFS QAM Mapper, or otfs.encoder(frame, rate).bits in front of an OTFS LDPC Encoder.

  Frames: the block ends after so many. With 0 it never ends.

file_format: 1
