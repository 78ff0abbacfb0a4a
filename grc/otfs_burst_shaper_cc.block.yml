id: otfs_burst_shaper_cc
label: OTFS Burst Shaper
category: '[OTFS]/Packet Modem Stages'
flags: [python]

parameters:
- id: modem
  label: Modem
  dtype: raw
  default: otfs.modem_config()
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

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ hasattr(modem, 'payload_bytes') }
- ${ modem.air_format == 1 }
- ${ 0 <= backoff_db <= 60 }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.burst_shaper_cc(${modem}, ${backoff_db}, ${length_tag_key})

documentation: |-
  Shapes each burst from an OTFS Packet Encoder with a root-raised-cosine pulse, and tags it for a radio. The OTFS Packet Transmitter does the work of both blocks. To send the frames of an OTFS Modulator, use the OTFS Frame Transmitter instead.

  Modem: the ID of an OTFS Modem variable. Both ends of the link need the same settings.

  Back-off: how far the RMS level lies below full scale. At 14 dB nothing clips. With less, the peaks are cancelled without widening the spectrum. That costs about half a decibel of SNR at 6 dB for 4-QAM, and at 7 to 9 dB for 256-QAM.

  Length Tag Key: give a USRP Sink the same name. If the key is empty, bursts carry tx_sob and tx_eob tags instead. Leave a Soapy Sink's own length tag empty, because GNU Radio 3.10.5 drops bursts when it is set.

file_format: 1
