id: otfs_transmitter
label: OTFS Transmitter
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
- domain: message
  id: pdus

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ hasattr(modem, 'burst_samples') }
- ${ qam in (4, 16, 64, 256) }
- ${ code_rate in ('1/3', '1/2', '2/3', '3/4', '5/6') }
- ${ 0 <= backoff_db <= 60 }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.transmitter(${modem}, ${qam}, ${code_rate}, ${backoff_db}, ${length_tag_key})
  callbacks:
  - set_qam(${qam})
  - set_code_rate(${code_rate})

documentation: |-
  PDUs of 1 to 65536 bytes in, bursts for a radio out, at modem.sample_rate. A lone packet goes out at once, and nothing is sent between bursts. Up to 16 MiB of packets wait; more are dropped, with a warning.

  Modem: the ID of an OTFS Modem variable, the same at both ends.

  Constellation and Code Rate can change while it runs. The receiver reads them from each frame's header.

  Back-off: the RMS level below full scale. At 14 dB nothing clips; with less, peaks are limited to full scale.

  Length Tag Key: give a USRP Sink the same name. If it is empty, bursts carry tx_sob and tx_eob instead. Leave a Soapy Sink's own length tag empty: with one, GNU Radio 3.10.5 drops bursts.

file_format: 1
