# The link that is being accepted. Every quantity carries its unit.
name: Example hop
channels: 960              # 60, 120, 300, 600, 960, 1260, 1800 or 2700: picks band, slots and deviation
pre_emphasis: true
carrier: 6.2 GHz
channel_width: 30 MHz      # what the sweeps cover
transmit_level: 0 dBm      # what generator and analyser send

# The survey, to cross-check the echo's delay: mirror to each antenna (a, b), mirror back to
# the reflecting ground (c), and the angle of incidence.
reflector: {a: 20 km, b: 5 km, c: 60 m, alpha: 30 deg}

# The transmitter's baseband port: the level that is 0 dBm0 there. A wrong value misloads the whole scan.
baseband: {input_level: -45 dBr, impedance: 75 ohm}

equipment_npr: 60 dB       # the radios back to back: top slot, conventional load
expected_p1: -30 dBm       # from the path calculation; shows a mirror that starts misaligned

limits:
  npr_min: 38 dB           # worst measuring slot, conventional load, worst echo phase
  echo_max: -35 dB         # P2/P1
decision_rule: guarded     # guarded, guard_band or simple

# A procedure that would pass one of these is refused before it starts.
caps: {transmit_level: 10 dBm, load: 10 dB}

# For the report. You can also give customer, organisation, operator, authorised_by,
# specification and condition.
sites: {transmitter: Valley station, reflector: Ridge, receiver: Town exchange}
antennas: {transmitter: 3 m dish, reflector: 4 m by 6 m plane mirror, receiver: 3 m dish}
