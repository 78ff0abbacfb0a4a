id: otfs_record_sink
label: OTFS Burst Log
category: '[OTFS]/Views'
flags: [python]

parameters:
- id: log
  label: Log (CSV)
  dtype: file_save
  default: bursts.csv
- id: channels
  label: Channels (HDF5)
  dtype: file_save
  default: ''

inputs:
- domain: message
  id: records

templates:
  imports: from gnuradio import otfs
  make: otfs.io.record_sink(${log}, ${channels})

documentation: |-
  Writes the records of an OTFS Packet Receiver or an OTFS Frame Receiver to files, as otfs rx --log and --channels do. Connect it to the receiver's port "records". Draw either file with otfs plot.

  Log: gets a row for every burst, also for the failed and the missed ones. Leave it empty for none.

  Channels: gets each burst's channel, if the receiver is set to Sound the Channel. An OTFS Radio Channel or an OTFS Channel Emulator can replay it. Leave it empty for none.

  Both files are replaced when the flowgraph is made, and still open if it is killed.

file_format: 1
