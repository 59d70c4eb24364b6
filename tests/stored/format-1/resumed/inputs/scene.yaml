echoes: [{level: -40 dB, delay: 350 ns, phase: 90 deg}]
thermal_npr: 60 dB
equipment_npr: 65 dB
test_set_npr: 75 dB
faults:
  - {role: generator, kind: drop, at: 12}
  - {role: group_delay, kind: no_value, for_good: true}
