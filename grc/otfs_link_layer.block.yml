id: otfs_link_layer
label: OTFS Link Layer
category: '[OTFS]/Packet Modem'
flags: [python, throttle]

parameters:
- id: modem
  label: Modem
  dtype: raw
  default: otfs.modem_config()
- id: link_id
  label: Link ID
  dtype: real
  default: '0'
- id: qam
  label: Constellation
  dtype: real
  default: '0'
  options: ['0', '4', '16', '64', '256']
  option_labels: [Automatic, 4-QAM, 16-QAM, 64-QAM, 256-QAM]
- id: code_rate
  label: Code Rate
  dtype: string
  default: auto
  options: [auto, 1/16, 1/8, 1/5, 1/3, 1/2, 2/3, 3/4, 5/6, 8/9]
  option_labels: [Automatic, 1/16, 1/8, 1/5, 1/3, 1/2, 2/3, 3/4, 5/6, 8/9]
- id: retries
  label: Retries
  dtype: real
  default: '10'
  hide: part
- id: half_duplex
  label: Half Duplex
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: station
  label: Station
  dtype: real
  default: '0'
  hide: ${ 'none' if station else 'part' }
- id: peer
  label: Peer
  dtype: real
  default: '0'
  hide: ${ 'none' if peer else 'part' }

inputs:
- domain: message
  id: send
  optional: true
- domain: message
  id: from_modem

outputs:
- domain: message
  id: received
  optional: true
- domain: message
  id: to_modem
- domain: message
  id: status
  optional: true

asserts:
- ${ hasattr(modem, 'payload_bytes') }
- ${ 0 <= link_id <= 65535 }
- ${ qam in (0, 4, 16, 64, 256) }
- ${ code_rate in ('auto', '1/3', '1/2', '2/3', '3/4', '5/6') or modem.air_format == 2 and code_rate in ('1/16', '1/8', '1/5', '8/9') }
- ${ modem.air_format == 2 or not half_duplex }
- ${ station in range(65536) and peer in range(65536) }
- ${ 0 <= retries <= 100 }
- ${ link_id % 1 == 0 and retries % 1 == 0 }

templates:
  imports: from gnuradio import otfs
  make: |-
    otfs.link_layer(${modem}, ${link_id}, qam=${qam} or None,
        code_rate=None if ${code_rate} == 'auto' else ${code_rate}, retries=${retries},
        half_duplex=${half_duplex}, station=${station} or None, peer=${peer} or None)

documentation: |-
  One end of a two-way link. PDUs of 1 to 65535 bytes on the port send come out of the other end's port received, in order and each once. Lost bursts are sent again. The link neither encrypts nor authenticates.

  Connect to_modem to an OTFS Packet Transmitter and from_modem to an OTFS Packet Receiver, on a radio that runs both at once. Set the Receiver to Drop frames and Low Delay, and leave the Transmitter's Length Tag Key empty. The block sets the mode of each burst, whatever the Transmitter's own is. It keeps time by the computer's clock, and runs until the flowgraph is stopped.

  Up to 4096 packets or 4 MiB can wait; any more are dropped, with a warning. IP packets are dropped sooner, which keeps TCP from filling the queue. The port status gives the mode, the goodput, the round trip, both SNRs and the counters, four times a second.

  Modem: the ID of an OTFS Modem variable. Both ends need the same settings.

  Link ID: both ends need the same one. Bursts with another are ignored.

  Constellation and Code Rate fix the mode in which this end transmits. Automatic chooses from the other end's SNR and the losses.

  Retries: how often lost data is sent again before its packet is given up.

  Half Duplex: the two ends take turns on one frequency. Both must set it, and the Modem must have air format 2.

  Station and Peer: this end's number, and that of the only end that it pairs with, from 1 to 65535. With 0, the station is random and any peer will do.

file_format: 1
