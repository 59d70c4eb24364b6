echoes: [{level: -40 dB, delay: 350 ns, phase: 90 deg}]
thermal_npr: 60 dB
equipment_npr: 65 dB
test_set_npr: 75 dB
