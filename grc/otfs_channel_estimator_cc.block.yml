id: otfs_channel_estimator_cc
label: OTFS Channel Estimator
category: '[OTFS]/Packet Modem Stages'
flags: [python]

parameters:
- id: modem
  label: Modem
  dtype: raw
  default: otfs.modem_config()

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ hasattr(modem, 'payload_bytes') }
- ${ modem.air_format == 1 }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.channel_estimator_cc(${modem})

documentation: |-
  Estimates the channel and the noise of each burst from an OTFS Synchronizer, and reads the burst's header. This is the second of the OTFS Packet Receiver's three stages.

  Connect the output to an OTFS Packet Decoder, or to an OTFS Detector whose Frame is modem.frame(qam). Each output frame carries the tags otfs_channel, otfs_snr_db and otfs_header.

  Modem: the ID of an OTFS Modem variable. Both ends of the link need the same settings.

file_format: 1
