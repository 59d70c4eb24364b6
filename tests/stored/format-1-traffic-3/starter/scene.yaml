# yaml-language-server: $schema=schemas/scene.schema.json
# The truth that the simulator plays. Nothing but the simulator reads this file, and every key is optional.
seed: 1                    # the same seed gives the same readings
realism: field             # the link's real levels, real floors, and nothing shared between the ends

# From the terrain; the list may be empty. The phase is that at the link's carrier.
echoes:
  - {level: -40 dB, delay: 350 ns, phase: 90 deg}

thermal_npr: 60 dB         # top slot, conventional load; absent: none
equipment_npr: 60 dB       # likewise

maker: keysight            # or rohde-schwarz
connections:               # as in bench.yaml
  receive: {amplifier: 30 dB, noise_figure: 3 dB}
  baseband_input: {pad: 20 dB}

# Some troubles to try:
# patches: [{level: -46 dB, from: 250 ns, to: 450 ns, changes_in: 10 s}]
# references: {receive_ppm: 20}
# cable_echoes: [{level: -46 dB, delay: 120 ns}]
# mirror: {misaligned_on_return: 3 dB}
# modulator_error: 1 dB
# timing: {round_trip: 20 ms}
# faults: [{role: power_meter, kind: drop, at: 20}]
