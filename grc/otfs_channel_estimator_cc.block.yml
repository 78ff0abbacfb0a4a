id: otfs_channel_estimator_cc
label: OTFS Channel Estimator
category: '[OTFS]'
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
- ${ hasattr(modem, 'burst_samples') }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.channel_estimator_cc(${modem})

documentation: |-
  The second stage of the OTFS Receiver. It estimates the channel and the noise of each burst from an OTFS Synchronizer, and reads its header.

  The output feeds an OTFS Packet Decoder, or an OTFS Detector whose Frame is modem.frame(qam). Each frame carries the tags otfs_channel, otfs_snr_db and otfs_header.

  Modem: the ID of an OTFS Modem variable, the same at both ends.

file_format: 1
