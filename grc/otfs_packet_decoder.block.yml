id: otfs_packet_decoder
label: OTFS Packet Decoder
category: '[OTFS]'
flags: [python]

parameters:
- id: modem
  label: Modem
  dtype: raw
  default: otfs.modem_config()
- id: drop_when_late
  label: When Too Slow
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Wait (file), Drop frames (radio)]
- id: threads
  label: Decoder Threads
  dtype: int
  default: '0'
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: message
  id: pdus
  optional: true
- domain: message
  id: status
  optional: true

asserts:
- ${ hasattr(modem, 'burst_samples') }
- ${ 0 <= threads <= 64 }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.packet_decoder(${modem}, ${threads}, ${drop_when_late})

documentation: |-
  The last stage of the OTFS Receiver: detects and decodes the frames of an OTFS Channel Estimator.

  The port "pdus" gives each packet whose CRC holds, with snr_db, carrier_offset_hz, iterations and sequence in its metadata. The port "status" reports each frame to an OTFS Delay-Doppler View or OTFS Link Statistics.

  Modem: the ID of an OTFS Modem variable, the same at both ends.

  When Too Slow: a live radio cannot wait, so drop whole frames and count them. A file or a simulation can.

  Decoder Threads: 0 is one for each core, up to four. The output is the same for any number.

file_format: 1
