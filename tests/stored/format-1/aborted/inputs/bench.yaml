# Simulated instruments. These addresses hold until the simulator stops.
instruments:
  generator:
    driver: rs-smb
    address: TCPIP::127.0.0.1::41181::SOCKET
    calibration_due: '2099-12-31'
  power_meter:
    driver: rs-nrp
    address: TCPIP::127.0.0.1::37239::SOCKET
    calibration_due: '2099-12-31'
  group_delay:
    driver: rs-znb
    address: TCPIP::127.0.0.1::47505::SOCKET
    calibration_due: '2099-12-31'
  noise_source:
    driver: keysight-33600
    address: TCPIP::127.0.0.1::33713::SOCKET
    calibration_due: '2099-12-31'
  noise_receiver:
    driver: rs-fsw
    address: TCPIP::127.0.0.1::42387::SOCKET
    calibration_due: '2099-12-31'
    options:
      coupling: dc
  positioner:
    driver: rotctld
    address: TCPIP::127.0.0.1::48495::SOCKET
    calibration_due: '2099-12-31'
patch_panel: 46189
