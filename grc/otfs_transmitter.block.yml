id: otfs_transmitter
label: OTFS Packet Transmitter
category: '[OTFS]/Packet Modem'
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
  options: [1/16, 1/8, 1/5, 1/3, 1/2, 2/3, 3/4, 5/6, 8/9]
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
- id: iq_rate
  label: IQ Rate (Hz)
  dtype: raw
  default: None
  hide: ${ 'part' if iq_rate is None else 'none' }
- id: iq_offset
  label: IQ Offset (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if iq_offset else 'part' }
- id: test_pattern
  label: Test Pattern
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if test_pattern else 'part' }

inputs:
- domain: message
  id: pdus
  optional: ${ test_pattern }

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ hasattr(modem, 'payload_bytes') }
- ${ qam in (4, 16, 64, 256) }
- ${ code_rate in ('1/3', '1/2', '2/3', '3/4', '5/6') or modem.air_format == 2 and code_rate in ('1/16', '1/8', '1/5', '8/9') }
- ${ 0 <= backoff_db <= 60 }
- ${ (modem.sample_rate if iq_rate is None else iq_rate) >= modem.min_iq_rate(iq_offset) }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.transmitter(${modem}, ${qam}, ${code_rate}, ${backoff_db}, ${length_tag_key},
        iq_rate=${iq_rate}, iq_offset=${iq_offset})
    self.${id}.send_pattern(None if ${test_pattern} else 0)
  callbacks:
  - set_qam(${qam})
  - set_code_rate(${code_rate})
  - set_iq_rate(${iq_rate})
  - set_iq_offset(${iq_offset})
  - send_pattern(None if ${test_pattern} else 0)

documentation: |-
  Turns PDUs of 1 to 65536 bytes into bursts for a radio. A lone packet goes out at once, and nothing is sent between bursts. Up to 16 MiB of packets can wait; any more are dropped, with a warning. A PDU's tx_time and tx_freq become tags on its burst, and its tx_qam and tx_code_rate set that burst's mode.

  Modem: the ID of an OTFS Modem variable. Both ends of the link need the same settings.

  Constellation and Code Rate can change while the flowgraph runs. The receiver reads them from each burst's header.

  Test Pattern: sends known bursts whenever no packet waits, for a receiver to measure.

  Back-off: how far the RMS level lies below full scale. At 14 dB nothing clips. With less, the peaks are cancelled without widening the spectrum. That costs about half a decibel of SNR at 6 dB for 4-QAM, and at 7 to 9 dB for 256-QAM.

  Length Tag Key: the name of the tag that gives each burst's length. If it is empty, bursts carry tx_sob and tx_eob instead, which suits a USRP Sink best: with a length tag, that block gives a burst without a time the time of the last one. Leave a Soapy Sink's own length tag empty, since GNU Radio 3.10.5 drops bursts with one.

  IQ Rate: the sample rate of the radio or file. None means modem.sample_rate; for any other rate, the block resamples.

  IQ Offset: how far above the radio's centre frequency the signal is sent.

file_format: 1
