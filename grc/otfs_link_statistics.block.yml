id: otfs_link_statistics
label: OTFS Link Statistics
category: '[OTFS]/Views'
flags: [python, need_qt_gui]

parameters:
- id: title
  label: Title
  dtype: string
  default: Link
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
    otfs_gui.link_statistics(title=${title})
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
  Shows the SNR, the carrier and clock offsets, the constellation, the code rate and the counters of a receiver, of packets or of frames. It also names any interference, IQ imbalance, phase noise or distortion, with the likely cure as a tooltip. Connect it to the receiver's status port. On the status port of an OTFS Link Layer, it shows that end's mode, goodput, round trip and retries instead. It needs a QT GUI flowgraph.

file_format: 1
