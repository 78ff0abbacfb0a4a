id: variable_otfs_air
label: OTFS Air
category: '[OTFS]/Frames over the Air'
flags: [show_id, python]

parameters:
- id: frame
  label: Frame
  dtype: raw
  default: otfs.frame_config()
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: '15.36e6'
- id: pilots
  label: Pilots
  dtype: string
  default: none
  options: [none, null_rows]
  option_labels: [None, In the null rows]

value: ${ otfs.air_config(frame, sample_rate, pilots) }

asserts:
- ${ otfs.air_config(frame, sample_rate, pilots) }

templates:
  imports: from gnuradio import otfs
  var_make: |-
    self.${id} = ${id} = otfs.air_config(${frame}, ${sample_rate}, ${pilots})

documentation: |-
  Holds what both ends must share to send frames of any waveform over the air. Put this block's ID in the Air field of the OTFS Frame Transmitter and the OTFS Frame Receiver, and put ID.sample_rate in the radio's block. It cannot change while the flowgraph runs.

  Frame: the ID of an OTFS Frame variable. It gives the frame's size, and the guard that the channel must fit.

  Sample Rate: twice the rate of the frame's own samples.

  Pilots: with one pilot in the null rows of each time block, the receiver finds the channel without knowing the data. With Z null rows, the frame then tolerates a delay spread of Z/2 - 9 symbols.

file_format: 1
