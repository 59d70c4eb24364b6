# Simulated instruments. These addresses hold until the simulator stops.
instruments:
  generator:
    driver: keysight-mxg
    address: TCPIP::127.0.0.1::41153::SOCKET
    calibration_due: '2099-12-31'
  power_meter:
    driver: keysight-epm
    address: TCPIP::127.0.0.1::43227::SOCKET
    calibration_due: '2099-12-31'
  group_delay:
    driver: keysight-pna
    address: TCPIP::127.0.0.1::46433::SOCKET
    calibration_due: '2099-12-31'
  noise_source:
    driver: keysight-33600
    address: TCPIP::127.0.0.1::54809::SOCKET
    calibration_due: '2099-12-31'
  noise_receiver:
    driver: keysight-xsa
    address: TCPIP::127.0.0.1::51717::SOCKET
    calibration_due: '2099-12-31'
    options:
      coupling: dc
  positioner:
    driver: rotctld
    address: TCPIP::127.0.0.1::46303::SOCKET
    calibration_due: '2099-12-31'
patch_panel: 60693
