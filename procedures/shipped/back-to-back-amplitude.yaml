name: Back to back by amplitude ripple
version: 1
description: >-
  The baseline for acceptance-amplitude: a reference level sweep of radios and cables, and on an FM
  link the test set's own NPR and the radios' NPR.
steps:
  - include: back-to-back-npr
  - note:
      title: Cable for the reference level sweep
      text: >-
        An attenuator that gives the normal receive level takes the place of the path. Use the cables that
        the level sweep will use.
      cable: [generator, power_meter]
      connect: radios
  - reference_amplitude:
      points: 301
      most_typed: 40
      averages: 4
