id: otfs_receiver
label: OTFS Packet Receiver
category: '[OTFS]/Packet Modem'
flags: [python]

parameters:
- id: modem
  label: Modem
  dtype: raw
  default: otfs.modem_config()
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
- id: low_delay
  label: Low Delay
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes (two-way link)']
  hide: ${ 'none' if low_delay else 'part' }
- id: test_pattern
  label: Test Pattern
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if test_pattern else 'part' }
- id: channels
  label: Sound the Channel
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if channels else 'part' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ int(antennas) }

outputs:
- label: symbols
  domain: stream
  dtype: complex
  optional: true
- domain: message
  id: pdus
  optional: true
- domain: message
  id: status
  optional: true
- domain: message
  id: records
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
    otfs.receiver(${modem}, ${threads}, ${drop_when_late},
        iq_rate=${iq_rate}, iq_offset=${iq_offset}, antennas=${antennas},
        low_delay=${low_delay}, test_pattern=${test_pattern}, channels=${channels})
  callbacks:
  - set_iq_rate(${iq_rate})
  - set_iq_offset(${iq_offset})

documentation: |-
  Turns a radio's samples, at any level, into packets. It finds the timing, the offsets and the channel by itself, and has no threshold to set.

  The port "pdus" gives each packet whose CRC is correct. Its metadata includes snr_db, carrier_offset_hz, iterations and sequence, and rx_time if the radio has a clock. The port "status" gives a report on each frame, for an OTFS Delay-Doppler View or OTFS Link Statistics.

  The port "records" gives a row for an OTFS Burst Log on every burst, also on the missed ones. Bursts are measured only while it is connected. Sound the Channel adds each burst's channel to those. Choose Test Pattern if the transmitter sends it, so that failed bursts are measured too.

  The optional output "symbols" gives each burst's equalised data symbols, for a QT GUI Constellation Sink. Their constellation has a mean power of 1.

  Modem: the ID of an OTFS Modem variable. Both ends of the link need the same settings.

  When Too Slow: choose Drop frames for a live radio, which cannot wait for the decoder. Whole frames are then skipped and counted when decoding falls behind. Choose Wait for a file or a simulation.

  Decoder Threads: 0 uses one thread for each core. The output is the same for any number of threads.

  IQ Rate: the sample rate of the radio or file. None means modem.sample_rate; for any other rate, the block resamples.

  IQ Offset: how far above the radio's centre frequency the signal lies. With an IQ Rate and None here, the block searches the whole band, and stays with the first signal that it finds.

  Antennas: each has an input. They must share one clock and one oscillator, as the channels of a B210 do. Their gains and phases may differ freely.

  Low Delay: choose Yes in front of an OTFS Link Layer, with Drop frames. The block then gives up early on a hard burst, since a retry is quicker.

file_format: 1
