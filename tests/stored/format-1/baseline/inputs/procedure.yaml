name: Short baseline
version: ''
description: ''
steps:
- note:
    text: Source straight to receiver.
    connect: test_set
- npr_reference:
    of: test_set
    loads: 0 dB
    slots: 2438 kHz
    waveform_points: '131072'
    repeat:
      at_most: '1'
- note:
    text: Join the radios.
    connect: radios
- npr_reference:
    of: radios
    loads: 0 dB
    slots: 2438 kHz
    waveform_points: '131072'
    repeat:
      at_most: '1'
- reference_sweep:
    points: '161'
- reference_amplitude:
    points: '61'
