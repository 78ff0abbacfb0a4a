id: otfs_error_counter_b
label: OTFS Error Counter
category: '[OTFS]/Frames over the Air'
flags: [python]

parameters:
- id: frame_bits
  label: Bits in a Frame
  dtype: real
  default: otfs.frame_config().bits
- id: streams
  label: Streams
  dtype: real
  default: '1'
  hide: ${ 'none' if streams > 1 else 'part' }

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: message
  id: status
  optional: true

asserts:
- ${ 1 <= frame_bits <= 2**25 and frame_bits % 1 == 0 }
- ${ streams in range(1, 17) }

templates:
  imports: from gnuradio import otfs
  make: otfs.error_counter_b(${frame_bits}, ${streams})

documentation: |-
  Compares bits with those of an OTFS Pattern Source. It goes by each frame's otfs_frame tag, so it stays aligned when frames are lost. Those count as missed, and not in the BER. Connect the port "status" to an OTFS Error Rate view.

  Bits in a Frame: the same as in the source.

  Streams: the same as in the OTFS Frame Receiver, if this counter gets only one of its streams.

file_format: 1
