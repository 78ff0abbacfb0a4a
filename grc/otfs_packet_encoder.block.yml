id: otfs_packet_encoder
label: OTFS Packet Encoder
category: '[OTFS]'
flags: [python]

parameters:
- id: modem
  label: Modem
  dtype: raw
  default: otfs.modem_config()
- id: qam
  label: Constellation
  dtype: int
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
- ${ hasattr(modem, 'burst_samples') }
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
  The first half of the OTFS Transmitter: PDUs of 1 to 65536 bytes in, bursts at the symbol rate out, with preamble, header and pilots.

  Modem: the ID of an OTFS Modem variable, the same at both ends.

  Constellation and Code Rate can change while it runs. The receiver reads them from each frame's header.

file_format: 1
