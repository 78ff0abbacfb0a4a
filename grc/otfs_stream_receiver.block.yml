id: otfs_stream_receiver
label: OTFS Stream Receiver
category: '[OTFS]/Packet Modem'
flags: [python]

parameters:
- id: modem
  label: Modem
  dtype: raw
  default: otfs.modem_config()
- id: fill_losses
  label: Lost Bytes
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Leave out, Fill with zeros]
- id: length_tag_key
  label: Length Tag Key
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag_key else 'part' }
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
- id: iq_rate
  label: IQ Rate (Hz)
  dtype: raw
  default: None
  hide: ${ 'part' if iq_rate is None else 'none' }
- id: iq_offset
  label: IQ Offset (Hz)
  dtype: raw
  default: None
  hide: ${ 'part' if iq_offset is None else 'none' }
- id: antennas
  label: Antennas
  dtype: real
  default: '1'
  hide: ${ 'none' if antennas > 1 else 'part' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ int(antennas) }

outputs:
- label: bytes
  domain: stream
  dtype: byte
- label: symbols
  domain: stream
  dtype: complex
  optional: true
- domain: message
  id: status
  optional: true

asserts:
- ${ hasattr(modem, 'payload_bytes') }
- ${ 0 <= threads <= 64 }
- ${ (modem.sample_rate if iq_rate is None else iq_rate) >= modem.min_iq_rate(iq_offset or 0) }
- ${ 1 <= antennas <= 4 }
- ${ threads % 1 == 0 and antennas % 1 == 0 }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.stream_receiver(${modem}, ${threads}, ${drop_when_late},
        iq_rate=${iq_rate}, iq_offset=${iq_offset}, antennas=${antennas},
        fill_losses=${fill_losses}, length_tag_key=${length_tag_key})
  callbacks:
  - set_iq_rate(${iq_rate})
  - set_iq_offset(${iq_offset})

documentation: |-
  Turns a radio's samples, at any level, into the bytes that an OTFS Stream Transmitter sent. It finds the timing, the offsets and the channel by itself, and has no threshold to set.

  After a loss, the next byte has the tag otfs_lost_bytes, whose value is the number of bytes lost. The port "status" gives a report on each frame, for an OTFS Delay-Doppler View or OTFS Link Statistics.

  The optional output "symbols" gives each burst's equalised data symbols, for a QT GUI Constellation Sink. Their constellation has a mean power of 1.

  Modem: the ID of an OTFS Modem variable. Both ends of the link need the same settings.

  Lost Bytes: choose Fill with zeros to keep every byte at its offset, as in a file. A loss of over 4 GiB is only tagged.

  Length Tag Key: if it is set, each packet's first byte gets a tag of this name with the packet's length. Set a key in the transmitter too.

  When Too Slow: choose Drop frames for a live radio, which cannot wait for the decoder. Whole frames are then skipped and counted when decoding falls behind. Choose Wait for a file or a simulation.

  Decoder Threads: 0 uses one thread for each core. The output is the same for any number of threads.

  IQ Rate: the sample rate of the radio or file. None means modem.sample_rate; for any other rate, the block resamples.

  IQ Offset: how far above the radio's centre frequency the signal lies. With an IQ Rate and None here, the block searches the whole band, and stays with the first signal that it finds.

  Antennas: each has an input. They must share one clock and one oscillator, as the channels of a B210 do.

file_format: 1
