received_power: -42 dBm
echoes: [{level: -32 dB, delay: 600 ns}]
traffic: {frame: 1024, monitor_loss: 10 dB}
connections: {receive: {amplifier: 30 dB}}
