id: otfs_range_doppler_view
label: OTFS Range-Doppler View
category: '[OTFS]/Views'
flags: [python, need_qt_gui]

parameters:
- id: title
  label: Title
  dtype: string
  default: Range and speed
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: scenes

templates:
  imports: from gnuradio.otfs import gui as otfs_gui
  make: |-
    otfs_gui.range_doppler_view(title=${title})
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
  Shows the latest map of an OTFS Sensor, in dB over the floor, with a ring around each target. It needs a QT GUI flowgraph.

  With another station's bursts, the range is the length by which an echo's path is longer than the direct one, and the speed is the rate at which that shrinks.

file_format: 1
