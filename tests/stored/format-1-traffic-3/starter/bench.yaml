# yaml-language-server: $schema=schemas/bench.schema.json
# Which instrument plays which role. A bench needs only the roles that its procedure uses.
#
# Replace each address with the instrument's own. Any VISA name will do, such as
# "TCPIP::<host>::5025::SOCKET", "TCPIP::<host>::hislip0::INSTR" or "GPIB0::13::INSTR".
# Give each instrument its calibration_due, as in "calibration_due: 2031-06-30".
# For an instrument with no bus, write "{driver: manual, model: ..., serial: ...}".
visa_library: "@py"          # "@ivi" for a vendor's VISA, which GPIB and USB usually need
instruments:
  generator:                 # keysight-mxg or rs-smw; the sounder needs a vector model
    # Most vector models end at 6 GHz, below the example's carrier. Such a one feeds the
    # radio's IF instead: under connections, add "transmit: {intermediate: 70 MHz}".
    driver: keysight-mxg
    address: "TCPIP::127.0.0.1::5025::SOCKET"
  power_meter:               # keysight-xsa, rs-fsw; a sensor (keysight-epm, rs-nrp) needs far more power
    driver: keysight-xsa
    address: "TCPIP::127.0.0.1::5026::SOCKET"
  group_delay:               # made of the two above; keysight-pna or rs-znb with both ends at one site
    driver: sounder
  noise_source:
    driver: keysight-33600
    address: "TCPIP::127.0.0.1::5028::SOCKET"
  noise_receiver:            # keysight-xsa, rs-fsw; it may have the power_meter's address
    driver: keysight-xsa
    address: "TCPIP::127.0.0.1::5029::SOCKET"
    # AC coupling can bury the lowest slot in the analyser's own noise. "dc" avoids that, but then
    # a DC voltage at the port DESTROYS THE INPUT: measure the port first.
    options: {coupling: ac}
  positioner:                # remove this, and the operator is asked to turn the mirror
    driver: rotctld
    address: "TCPIP::127.0.0.1::4533::SOCKET"

# What lies between the instruments and the link's ports. Levels are corrected by it, so remove what you lack.
connections:
  receive: {amplifier: 30 dB, noise_figure: 3 dB}   # lifts P2 clear of the analyser's noise
  baseband_input: {pad: 20 dB}                      # the noise source is inexact at a few millivolts

# For the dry run's estimate. This is a quick rotator; a heavy mirror may need a second for each degree.
pace: {round_trip: 20 ms, turn: 0.17 s}

# The instruments' standard uncertainties. These are the defaults; use your certificates' figures.
uncertainty:
  sensor_linearity: 0.05 dB
  receiver_linearity: 0.1 dB
  load_level: 0.1 dB
