# yaml-language-server: $schema=schemas/link.schema.json
# The link that is being accepted. Every quantity carries its unit.
name: Example hop
channels: 960              # 60, 120, 300, 600, 960, 1260, 1800 or 2700: picks band, slots and deviation
pre_emphasis: true
carrier: 6.2 GHz
channel_width: 30 MHz      # what the sweeps cover
transmit_level: 0 dBm      # the test signal, at the transmit feeder

# For both directions and several RF channels, list them in place of carrier. A run picks one
# with --rf-channel, and "mirrorhop hop" sums their records up on one sheet.
# rf_channels:
#   - {name: 1-out, direction: forward, carrier: 5945.2 MHz, polarisation: horizontal}
#   - {name: 1-back, direction: reverse, carrier: 6197.24 MHz, polarisation: horizontal}

# The survey, to cross-check the echo's delay: mirror to each antenna (a, b), mirror back to
# the reflecting ground (c), and the angle of incidence. The mirror is never turned beyond max_turn.
reflector: {a: 20 km, b: 5 km, c: 60 m, alpha: 30 deg, width: 12 m, height: 7 m, max_turn: 20 deg}

# The antennas, and all feeders. With the mirror's size they give the budget that "predict --link" prints.
path: {transmit_gain: 43 dB, receive_gain: 43 dB, losses: 4 dB}

# The level that is 0 dBm0 at each radio's baseband port. A wrong input_level misloads the whole scan.
baseband: {input_level: -45 dBr, output_level: -20 dBr, impedance: 75 ohm}

equipment_npr: 60 dB       # the radios back to back: top slot, conventional load
expected_p1: -63 dBm       # from the path budget; shows a mirror that starts misaligned

limits:
  npr_min: 38 dB           # worst measuring slot, conventional load, worst echo phase
  echo_max: -35 dB         # P2/P1
decision_rule: guarded     # guarded, guard_band or simple

# A procedure that would pass one of these is refused before it starts.
caps: {transmit_level: 10 dBm, load: 10 dB}

# For the report. You can also give customer, organisation, operator, authorised_by,
# specification and condition.
sites: {transmitter: Valley station, reflector: Ridge, receiver: Town exchange}
antennas: {transmitter: 3 m dish, reflector: 12 m by 7 m plane mirror, receiver: 3 m dish}
