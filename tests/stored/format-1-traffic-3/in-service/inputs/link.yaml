name: Stored hop
carrier: 6.2 GHz
modulation: {qam: 64, symbol_rate: 25 MBd, equaliser: {before: 6, after: 6}, threshold: -72 dBm}
limits: {threshold_loss_max: 2 dB, fade_margin_min: 20 dB}
