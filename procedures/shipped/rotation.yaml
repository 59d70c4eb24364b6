name: P1/P2 rotation
version: 1
description: >-
  The echo ratio r, from the received power with the mirror aligned (P1), turned away (P2) and
  aligned again. Each is averaged across the channel, less the floor.
steps:
  - note:
      title: Cable for the receive level
      text: Take the link out of service.
      cable: [generator, power_meter]     # adds where they go on this bench
      connect: link
  - rotation:
      points: 25                          # frequencies across the link's channel_width
      averages: 4                         # the meter's own, for each reading
      repeat: {until: 0.1 dB, at_most: 8} # rounds of P2
      turn: [5 deg, 10 deg, 20 deg]       # until P2 levels off; by hand, straight to the last
      return_tolerance: 1 dB              # the run stops if the two P1 differ by more
