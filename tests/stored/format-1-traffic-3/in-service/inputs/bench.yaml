instruments:
  generator:
    driver: keysight-mxg
    address: TCPIP::127.0.0.1::36993::SOCKET
    calibration_due: '2099-12-31'
  power_meter:
    driver: keysight-epm
    address: TCPIP::127.0.0.1::34633::SOCKET
    calibration_due: '2099-12-31'
  group_delay:
    driver: keysight-pna
    address: TCPIP::127.0.0.1::53061::SOCKET
    calibration_due: '2099-12-31'
  noise_source:
    driver: keysight-33600
    address: TCPIP::127.0.0.1::43765::SOCKET
    calibration_due: '2099-12-31'
  noise_receiver:
    driver: keysight-xsa
    address: TCPIP::127.0.0.1::53207::SOCKET
    calibration_due: '2099-12-31'
    options:
      coupling: dc
  positioner:
    driver: rotctld
    address: TCPIP::127.0.0.1::42113::SOCKET
    calibration_due: '2099-12-31'
  radio:
    driver: snmp
    address: 127.0.0.1:44755
    options:
      preset: ceragon-ip20
      index: '268451969'
      community: (withheld)
connections:
  receive:
    amplifier: 30 dB
pace:
  round_trip: 0.02 s
  reading: 0.0025 s
  zero: 4 s
  turn: 0.167 s
patch_panel: '48141'
