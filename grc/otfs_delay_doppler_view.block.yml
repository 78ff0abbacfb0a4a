id: otfs_delay_doppler_view
label: OTFS Delay-Doppler View
category: '[OTFS]/Views'
flags: [python, need_qt_gui]

parameters:
- id: source
  label: Channel From
  dtype: enum
  default: status
  options: [status, tags]
  option_labels: [Receiver status, Stream tags]
- id: frame
  label: Frame
  dtype: raw
  default: otfs.frame_config()
  hide: ${ 'none' if source == 'tags' else 'all' }
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: '7.68e6'
  hide: ${ 'none' if source == 'tags' else 'all' }
- id: range_db
  label: Colour Range (dB)
  dtype: real
  default: '40'
  hide: part
- id: title
  label: Title
  dtype: string
  default: Delay-Doppler response
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: stream
  dtype: complex
  hide: ${ source != 'tags' }
- domain: message
  id: status
  hide: ${ source != 'status' }

asserts:
- ${ source != 'tags' or hasattr(frame, 'null_rows') }
- ${ sample_rate > 0 }
- ${ 0 < range_db <= 200 }

templates:
  imports: |-
    from gnuradio import otfs
    from gnuradio.otfs import gui as otfs_gui
  make: |-
    otfs_gui.delay_doppler_view(
    % if source == 'tags':
        ${frame},
        ${sample_rate},
    % endif
        range_db=${range_db},
        title=${title})
    ${gui_hint() % ('self.%s.widget' % id)}
  callbacks:
  - set_range_db(${range_db})

documentation: |-
  Shows a live heat map of the channel's power, by delay in µs and Doppler in kHz. It needs a QT GUI flowgraph.

  Channel From: either the status port of a receiver, or the otfs_channel tags on a stream. The OTFS Channel Emulator tags the true channel, and the OTFS Channel Estimator tags its estimate.

  Sample Rate: the rate of the tagged stream. After an OTFS Channel Estimator, that is modem.symbol_rate.

  Colour Range: how far below the strongest path the colour scale ends. It can change while the flowgraph runs.

file_format: 1
