name: Made-up hop
channels: 960
carrier: 6.2 GHz
reflector: {a: 20 km, b: 5 km, c: 60 m, alpha: 30 deg}
baseband: {input_level: -45 dBr, impedance: 75 ohm}
limits: {npr_min: 38 dB, echo_max: -35 dB}
