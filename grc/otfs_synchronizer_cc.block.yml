id: otfs_synchronizer_cc
label: OTFS Synchronizer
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
    otfs.synchronizer_cc(${modem})

documentation: |-
  The first stage of the OTFS Receiver. It finds bursts at any level, and removes DC, carrier offset and clock offset. Each comes out at the symbol rate under an otfs_burst tag, for an OTFS Channel Estimator.

  Modem: the ID of an OTFS Modem variable, the same at both ends.

file_format: 1
