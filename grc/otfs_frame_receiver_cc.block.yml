id: otfs_frame_receiver_cc
label: OTFS Frame Receiver
category: '[OTFS]/Frames over the Air'
flags: [python]

parameters:
- id: air
  label: Air
  dtype: raw
  default: otfs.air_config()
- id: known
  label: Known Frames
  dtype: string
  default: none
  options: [none, pattern, own]
  option_labels: ['None (pilots, or no channel)', Test pattern as OTFS, Own reference]
- id: reference
  label: Reference
  dtype: raw
  default: otfs.pattern_frames(otfs.frame_config())
  hide: ${ 'none' if known == 'own' else 'all' }
- id: drop_when_late
  label: When Too Slow
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Wait (file), Drop frames (radio)]
- id: threads
  label: Threads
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
- id: streams
  label: Streams
  dtype: real
  default: '1'
  hide: ${ 'none' if streams > 1 else 'part' }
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
- domain: stream
  dtype: complex
  multiplicity: ${ int(streams * antennas) }
- domain: message
  id: status
  optional: true
- domain: message
  id: records
  optional: true

asserts:
- ${ hasattr(air, 'pilots') }
- ${ known in ('none', 'pattern', 'own') }
- ${ threads in range(65) }
- ${ (air.sample_rate if iq_rate is None else iq_rate) >= air.modem.min_iq_rate(iq_offset or 0) }
- ${ antennas in range(1, 5) }
- ${ streams in range(1, 17) }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.frame_receiver_cc(
        ${air},
    % if known() == 'pattern':
        otfs.pattern_frames(${air}.frame),
    % elif known() == 'own':
        ${reference},
    % endif
        threads=${threads},
        drop_when_late=${drop_when_late},
        iq_rate=${iq_rate},
        iq_offset=${iq_offset},
        antennas=${antennas},
        streams=${streams},
        channels=${channels})
  callbacks:
  - set_iq_rate(${iq_rate})
  - set_iq_offset(${iq_offset})

documentation: |-
  Finds the bursts of an OTFS Frame Transmitter in a radio's samples, and gives each frame's samples, aligned and free of the carrier and clock offsets. The tag otfs_frame holds the frame's number. With known frames or with pilots, the tag otfs_channel holds its channel, so an OTFS Detector can follow. Nothing comes out for a missed burst.

  The port "status" gives a report on each burst, for an OTFS Delay-Doppler View or OTFS Link Statistics.

  The port "records" gives a row for an OTFS Burst Log on every burst, also on the missed ones. Bursts are measured only while it is connected. Sound the Channel adds each burst's channel to those. That needs known frames.

  Air: the ID of an OTFS Air variable. Both ends need the same settings.

  Known Frames: the receiver fits the channel to the frames that were sent. That suits a BER test of any waveform, but a real link cannot do it. Test pattern as OTFS stands for an OTFS Pattern Source, a QAM Mapper and a Modulator. With Own reference, frame k was row k % count of an array of (count, frame.samples).

  When Too Slow: choose Drop frames for a live radio, which cannot wait. Whole frames are then skipped and counted when this block or the later ones fall behind.

  Threads: 0 uses one thread for each core. The output is the same for any number of threads.

  IQ Rate: the sample rate of the radio or file. None means air.sample_rate; for any other rate, the block resamples.

  IQ Offset: how far above the radio's centre frequency the signal lies. With an IQ Rate and None here, the block searches the whole band.

  Antennas: each has an input and an output. Give the outputs to one detector with as many antennas.

  Streams: for waveforms that take turns. Frame k leaves on stream k % Streams, so a lost frame never sends one to the wrong detector.

file_format: 1
