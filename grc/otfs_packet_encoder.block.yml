id: otfs_packet_encoder
label: OTFS Packet Encoder (PDUs)
category: '[OTFS]/Packet Modem Stages'
flags: [python]

parameters:
- id: modem
  label: Modem
  dtype: raw
  default: otfs.modem_config()
- id: qam
  label: Constellation
  dtype: real
  default: '4'
  options: ['4', '16', '64', '256']
  option_labels: [4-QAM, 16-QAM, 64-QAM, 256-QAM]
- id: code_rate
  label: Code Rate
  dtype: string
  default: 1/2
  options: [1/3, 1/2, 2/3, 3/4, 5/6]

inputs:
- domain: message
  id: pdus

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ hasattr(modem, 'payload_bytes') }
- ${ modem.air_format == 1 }
- ${ qam in (4, 16, 64, 256) }
- ${ code_rate in ('1/3', '1/2', '2/3', '3/4', '5/6') }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.packet_encoder(${modem}, ${qam}, ${code_rate})
  callbacks:
  - set_qam(${qam})
  - set_code_rate(${code_rate})

documentation: |-
  Turns PDUs of 1 to 65536 bytes into bursts with a preamble, a header and pilots. The output is at the symbol rate, for an OTFS Burst Shaper. The OTFS Packet Transmitter does the work of both blocks.

  Modem: the ID of an OTFS Modem variable. Both ends of the link need the same settings.

  Constellation and Code Rate can change while the flowgraph runs. The receiver reads them from each burst's header.

file_format: 1
