id: otfs_frame_transmitter_cc
label: OTFS Frame Transmitter
category: '[OTFS]/Frames over the Air'
flags: [python]

parameters:
- id: air
  label: Air
  dtype: raw
  default: otfs.air_config()
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '14'
  hide: part
- id: length_tag_key
  label: Length Tag Key
  dtype: string
  default: packet_len
  hide: part
- id: iq_rate
  label: IQ Rate (Hz)
  dtype: raw
  default: None
  hide: ${ 'part' if iq_rate is None else 'none' }
- id: iq_offset
  label: IQ Offset (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if iq_offset else 'part' }

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ hasattr(air, 'pilots') }
- ${ 0 <= backoff_db <= 60 }
- ${ (air.sample_rate if iq_rate is None else iq_rate) >= air.modem.min_iq_rate(iq_offset) }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.frame_transmitter_cc(${air}, ${backoff_db}, ${length_tag_key},
        iq_rate=${iq_rate}, iq_offset=${iq_offset})
  callbacks:
  - set_iq_rate(${iq_rate})

documentation: |-
  Wraps each frame of frame.samples samples in a burst for a radio. The frame may come from an OTFS Modulator, or be any waveform of your own with a mean power of about 1. It takes its number from an otfs_frame tag, or else the frames are counted from 0.

  Air: the ID of an OTFS Air variable. Both ends need the same settings.

  Back-off: how far a frame of unit power lies below full scale. At 14 dB, samples may reach an amplitude of about 5. Higher peaks are cancelled with a warning, which changes the frame.

  Length Tag Key: the name of the tag that gives each burst's length. If it is empty, bursts carry tx_sob and tx_eob instead. Leave a Soapy Sink's own length tag empty.

  IQ Rate: the sample rate of the radio or file. None means air.sample_rate; for any other rate, the block resamples.

  IQ Offset: how far above the radio's centre frequency the signal is sent.

  None of these can change while the flowgraph runs, so a slider has no effect on them.

file_format: 1
