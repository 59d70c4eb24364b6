# yaml-language-server: $schema=schemas/bench.schema.json
# Which instrument plays which role. A digital link needs no noise loading.
#
# Replace each address with the instrument's own. Any VISA name will do, such as
# "TCPIP::<host>::5025::SOCKET", "TCPIP::<host>::hislip0::INSTR" or "GPIB0::13::INSTR".
# Give each instrument its calibration_due, as in "calibration_due: 2031-06-30".
visa_library: "@py"          # "@ivi" for a vendor's VISA, which GPIB and USB usually need
instruments:
  generator:                 # keysight-mxg or rs-smw; the sounder needs a vector model
    driver: keysight-mxg
    address: "TCPIP::127.0.0.1::5025::SOCKET"
  power_meter:               # keysight-xsa or rs-fsw
    driver: keysight-xsa
    address: "TCPIP::127.0.0.1::5026::SOCKET"
  group_delay:               # made of the two above
    driver: sounder

# With no network to the far end, write "generator: {driver: far-end}". Someone there then starts the waveform.
# A mirror that turns is turned by hand, unless you add a positioner.

# What lies between the instruments and the link's ports. Levels are corrected by it, so remove what you lack.
connections:
  receive: {amplifier: 30 dB, noise_figure: 3 dB}   # lifts the signal clear of the analyser's noise
