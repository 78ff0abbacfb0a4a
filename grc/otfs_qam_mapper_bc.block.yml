id: otfs_qam_mapper_bc
label: OTFS QAM Mapper
category: '[OTFS]/Frames'
flags: [python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: otfs.frame_config()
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
- ${ not packed or frame.bits % 8 == 0 }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.qam_mapper_bc(${frame}, packed=${packed}, length_tag_key=${length_tag_key})

documentation: |-
  Maps each frame of frame.bits bits to frame.symbols QAM symbols. The mapping is the Gray code of 3GPP TS 38.211, with unit mean energy. Packed bytes are read from the highest bit down.

  Frame: the ID of an OTFS Frame variable.

  Length Tag Key: leave it empty for a continuous stream. With a key, each input packet must hold whole frames.

  A frame that is too short or unusable comes out as zeros with an otfs_erased tag, and the block logs a warning.

file_format: 1
