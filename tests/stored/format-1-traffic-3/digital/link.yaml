# yaml-language-server: $schema=schemas/link.schema.json
# The digital hop that is being accepted, as its job sheet gives it. Every quantity carries its unit.
name: Example digital hop
carrier: 6.2 GHz
polarisation: V
channel_width: 30 MHz      # what the sweeps cover
transmit_level: 0 dBm      # the test signal, at the transmit feeder

# Positions in decimal degrees, or in degrees, minutes and seconds. ground is above sea level, and height
# above the ground. Without positions, give the reflector its legs a and b, and its included_angle.
sites:
  transmitter: {name: Valley station, latitude: 46.2437, longitude: -110.5999, ground: 3850 ft, height: 25 ft}
  reflector: {name: Ridge, latitude: 46 14 43.0 N, longitude: 110 35 08.5 W, ground: 4280 ft, height: 20 ft}
  receiver: {name: Town exchange, latitude: 46.3395, longitude: -110.6471, ground: 4430 ft, height: 105 ft}

# max_turn: 0 deg is a mirror that is bolted down. For two passives, write a list of them.
reflector: {width: 20 ft, height: 16 ft, max_turn: 0 deg}

# Each antenna by its diameter or its gain (transmit_gain, receive_gain), and the loss of all feeders.
path: {transmit_dish: 8 ft, receive_dish: 8 ft, losses: 4 dB}

# The radio. Take its figures from the data sheet: those that you leave out are typical, and marked so.
modulation:
  qam: 1024QAM             # the modulation that is being accepted
  others: [64QAM, 256QAM, 512QAM]    # the radio's other ones
  symbol_rate: 25 MBd
  equaliser: {before: 6, after: 6}   # its reach in symbols; this is an example, so ask the radio's maker
  transmit_power: 30 dBm   # in service
  threshold: -61 dBm       # the least receive level for qam
  required_snr: 33 dB      # at that threshold
  roll_off: 0.12
  # equipment_mer: 42 dB   # the radios back to back, for the cross-check of their MER

limits:
  level_shortfall_max: 3 dB   # the receive level may lie this far below the path budget
  fade_margin_min: 25 dB
  threshold_loss_max: 2 dB    # at the worst echo phase; on diffuse terrain, for time_share
  time_share: 99 %
  # xpd_min: 28 dB            # for two polarisations; you are then asked to move a cable
decision_rule: guarded     # guarded, guard_band or simple

# A procedure that would pass this is refused before it starts.
caps: {transmit_level: 10 dBm}

# For the report you can also give antennas, customer, organisation, operator, authorised_by,
# specification and condition.
