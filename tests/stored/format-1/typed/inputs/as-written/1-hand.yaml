name: Typed, made-up readings
steps:
  - rotation: {points_by_hand: 1}
  - group_delay
  - npr_scan: {loads: 0 dB, slots: 2438 kHz}
