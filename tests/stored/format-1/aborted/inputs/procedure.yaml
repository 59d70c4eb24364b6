name: Short acceptance
version: ''
description: ''
steps:
- note:
    text: Connect across the link.
    connect: link
- rotation:
    points: '7'
- group_delay:
    points: '161'
- npr_scan:
    loads: 0 dB
    slots: 2438 kHz
    waveform_points: '131072'
    repeat:
      at_most: '2'
- return_to_service:
    points: '1'
