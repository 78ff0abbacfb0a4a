id: otfs_sensor
label: OTFS Sensor
category: '[OTFS]/Packet Modem'
flags: [python]

parameters:
- id: modem
  label: Modem
  dtype: raw
  default: otfs.modem_config()
- id: carrier_hz
  label: Carrier (Hz)
  dtype: real
  default: '5.8e9'
- id: origin
  label: Bursts From
  dtype: enum
  default: "'leak'"
  options: ["'leak'", "'direct_path'"]
  option_labels: [This radio, Another station]
- id: max_range_m
  label: Max Range (m)
  dtype: real
  default: '700'
- id: max_speed_mps
  label: Max Speed (m/s)
  dtype: real
  default: '90'
- id: false_alarm_rate
  label: False Targets a Map
  dtype: real
  default: '0.01'
  hide: part
- id: bursts
  label: Bursts a Map
  dtype: real
  default: '1'
- id: drop_when_late
  label: When Too Slow
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Wait (file), Drop maps (radio)]
- id: backoff_db
  label: Back-off (dB)
  dtype: raw
  default: None
  hide: part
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

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: message
  id: scenes
  optional: true
- domain: message
  id: pdus
  optional: true
- domain: message
  id: status
  optional: true

asserts:
- ${ hasattr(modem, 'payload_bytes') }
- ${ modem.air_format == 1 }
- ${ carrier_hz >= 1 and max_range_m >= 1 and max_speed_mps >= 0.1 }
- ${ 1e-12 <= false_alarm_rate <= 1 }
- ${ 1 <= bursts <= 2**23 / modem.burst_samples }
- ${ backoff_db is None or 0 <= backoff_db <= 60 }
- ${ 0 <= threads <= 64 }
- ${ threads % 1 == 0 and bursts % 1 == 0 }
- ${ (modem.sample_rate if iq_rate is None else iq_rate) >= modem.min_iq_rate(iq_offset or 0) }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.sensor(${modem}, ${carrier_hz}, ${max_range_m}, ${max_speed_mps},
        false_alarm_rate=${false_alarm_rate}, origin=${origin}, bursts=${bursts},
        backoff_db=${backoff_db}, threads=${threads}, drop_when_late=${drop_when_late},
        iq_rate=${iq_rate}, iq_offset=${iq_offset})

documentation: |-
  Finds the range and speed of moving targets in a radio's samples. It decodes the bursts of an OTFS Packet Transmitter, rebuilds them, and looks for their echoes. The ports "pdus" and "status" are those of an OTFS Packet Receiver.

  The port "scenes" gives each map with its targets, for an OTFS Range-Doppler View.

  Bursts From: with This radio, range zero lies at the leak from its transmitter. With Another station, the direct path is the reference. The range is then the length by which an echo's path is longer, and the speed is the rate at which that shrinks.

  False Targets a Map: how many targets noise alone gives, as a mean.

  Bursts a Map: joining bursts makes the speed finer and the floor lower. They must follow each other without a pause.

  Back-off: that of the transmitter, so that its peaks are rebuilt alike. With None, the first burst of each transmission shows it to a decibel.

  The other settings are those of an OTFS Packet Receiver. None can change while the flowgraph runs.

file_format: 1
