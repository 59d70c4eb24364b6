# Simulated instruments. These addresses hold until the simulator stops.
instruments:
  generator:
    driver: keysight-mxg
    address: TCPIP::127.0.0.1::52151::SOCKET
    calibration_due: '2099-12-31'
  power_meter:
    driver: keysight-epm
    address: TCPIP::127.0.0.1::51815::SOCKET
    calibration_due: '2099-12-31'
  group_delay:
    driver: keysight-pna
    address: TCPIP::127.0.0.1::43847::SOCKET
    calibration_due: '2099-12-31'
  noise_source:
    driver: keysight-33600
    address: TCPIP::127.0.0.1::56013::SOCKET
    calibration_due: '2099-12-31'
  noise_receiver:
    driver: keysight-xsa
    address: TCPIP::127.0.0.1::58959::SOCKET
    calibration_due: '2099-12-31'
    options:
      coupling: dc
  positioner:
    driver: rotctld
    address: TCPIP::127.0.0.1::54531::SOCKET
    calibration_due: '2099-12-31'
patch_panel: 51655
