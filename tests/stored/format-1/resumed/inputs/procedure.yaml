name: Every step, briefly
version: ''
description: ''
steps:
- note:
    text: Connect across the link.
    connect: link
- wait: 1 s
- deviation_check
- rotation:
    points: '7'
- group_delay:
    points: '161'
- amplitude_ripple:
    points: '61'
- npr_scan:
    loads:
    - -3 dB
    - 0 dB
    slots: 2438 kHz
    waveform_points: '131072'
    repeat:
      at_most: '2'
- return_to_service:
    points: '1'
