id: otfs_throttle
label: OTFS Throttle
category: '[OTFS]/Channels'
flags: [python, throttle]

parameters:
- id: type
  label: Type
  dtype: enum
  options: [complex, byte]
  option_attributes:
    size: [8, 1]
  hide: part
- id: samples_per_second
  label: Sample Rate
  dtype: real
  default: '3.84e6'

inputs:
- domain: stream
  dtype: ${ type }

outputs:
- domain: stream
  dtype: ${ type }

asserts:
- ${ samples_per_second > 0 }

templates:
  imports: from gnuradio import blocks
  make: blocks.throttle(${type.size}, ${samples_per_second})
  callbacks:
  - set_sample_rate(${samples_per_second})

documentation: |-
  GNU Radio's own throttle, which holds a flowgraph without a radio to real time. The examples use it under this name because 3.10.12 deprecates the stock Throttle block, and 3.10.5 lacks the one that replaces it.

file_format: 1
