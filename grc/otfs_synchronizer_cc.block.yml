id: otfs_synchronizer_cc
label: OTFS Synchronizer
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
    otfs.synchronizer_cc(${modem})

documentation: |-
  Finds bursts at any signal level, and removes their DC, carrier offset and clock offset. This is the first of the OTFS Packet Receiver's three stages. To receive your own frames, use the OTFS Frame Receiver instead.

  Each burst comes out at the symbol rate with an otfs_burst tag. Connect the output to an OTFS Channel Estimator.

  Modem: the ID of an OTFS Modem variable. Both ends of the link need the same settings.

file_format: 1
