id: otfs_stream_transmitter
label: OTFS Stream Transmitter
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
- id: max_wait_s
  label: Longest Wait (s)
  dtype: real
  default: '0.02'
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '14'
  hide: part
- id: length_tag_key
  label: Length Tag Key
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag_key else 'part' }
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

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ hasattr(modem, 'payload_bytes') }
- ${ qam in (4, 16, 64, 256) }
- ${ code_rate in ('1/3', '1/2', '2/3', '3/4', '5/6') or modem.air_format == 2 and code_rate in ('1/16', '1/8', '1/5', '8/9') }
- ${ 0 <= max_wait_s <= 3600 }
- ${ 0 <= backoff_db <= 60 }
- ${ (modem.sample_rate if iq_rate is None else iq_rate) >= modem.min_iq_rate(iq_offset) }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.stream_transmitter(${modem}, ${qam}, ${code_rate}, ${backoff_db}, ${length_tag_key},
        iq_rate=${iq_rate}, iq_offset=${iq_offset}, max_wait_s=${max_wait_s})
  callbacks:
  - set_qam(${qam})
  - set_code_rate(${code_rate})
  - set_max_wait_s(${max_wait_s})
  - set_iq_rate(${iq_rate})
  - set_iq_offset(${iq_offset})

documentation: |-
  Sends a stream of bytes, such as a file, to an OTFS Stream Receiver. It takes bytes only as fast as the link carries them, and ends when its input ends. Its bursts carry tx_sob and tx_eob, so leave the radio sink's length tag empty.

  Modem: the ID of an OTFS Modem variable. Both ends of the link need the same settings.

  Constellation and Code Rate can change while the flowgraph runs. The receiver reads them from each burst's header.

  Longest Wait: how long bytes that do not fill a burst wait for more, before they are sent anyway.

  Back-off: how far the RMS level lies below full scale. At 14 dB nothing clips. With less, the peaks are cancelled without widening the spectrum. That costs about half a decibel of SNR at 6 dB for 4-QAM, and at 7 to 9 dB for 256-QAM.

  Length Tag Key: if the input is a tagged stream, the name of the tag that gives each packet's length. Packets of up to 16 MiB then keep their boundaries, and arrive whole or not at all.

  IQ Rate: the sample rate of the radio or file. None means modem.sample_rate; for any other rate, the block resamples.

  IQ Offset: how far above the radio's centre frequency the signal is sent.

file_format: 1
