id: otfs_packet_decoder
label: OTFS Packet Decoder (to PDUs)
category: '[OTFS]/Packet Modem Stages'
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
  dtype: real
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
- ${ hasattr(modem, 'payload_bytes') }
- ${ modem.air_format == 1 }
- ${ 0 <= threads <= 64 }
- ${ threads % 1 == 0 }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.packet_decoder(${modem}, ${threads}, ${drop_when_late})

documentation: |-
  Detects and decodes the frames from an OTFS Channel Estimator, and delivers their packets. This is the last of the OTFS Packet Receiver's three stages.

  The port "pdus" gives each packet whose CRC is correct. Its metadata includes snr_db, carrier_offset_hz, iterations and sequence. The port "status" gives a report on each frame, for an OTFS Delay-Doppler View or OTFS Link Statistics.

  Modem: the ID of an OTFS Modem variable. Both ends of the link need the same settings.

  When Too Slow: choose Drop frames for a live radio, which cannot wait for the decoder. Whole frames are then skipped and counted when decoding falls behind. Choose Wait for a file or a simulation.

  Decoder Threads: 0 uses one thread for each core. The output is the same for any number of threads.

file_format: 1
