id: otfs_error_rate
label: OTFS Error Rate
category: '[OTFS]/Views'
flags: [python, need_qt_gui]

parameters:
- id: title
  label: Title
  dtype: string
  default: Errors
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: status

templates:
  imports: from gnuradio.otfs import gui as otfs_gui
  make: |-
    otfs_gui.error_rate(title=${title})
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
  Shows the bit error rate of an OTFS Error Counter: over the last second, and since the start or the last press of Reset. While no frame arrives it shows "no frames". Connect it to the counter's status port. It needs a QT GUI flowgraph.

file_format: 1
