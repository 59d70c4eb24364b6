# yaml-language-server: $schema=schemas/scene.schema.json
# The truth that the simulator plays. Nothing but the simulator reads this file, and every key is optional.
seed: 1                    # the same seed gives the same readings
realism: field             # the link's real levels, real floors, and nothing shared between the ends

# From the terrain. At 25 MBd, 350 ns is 8.75 symbols: beyond the example's equaliser.
echoes:
  - {level: -40 dB, delay: 350 ns, phase: 90 deg}

maker: keysight            # or rohde-schwarz
connections:               # as in bench.yaml
  receive: {amplifier: 30 dB, noise_figure: 3 dB}

# Diffuse terrain to try:
# patches: [{level: -46 dB, from: 250 ns, to: 450 ns, changes_in: 10 s}]
