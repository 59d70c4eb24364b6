name: Back to back
version: 1
description: >-
  The baseline for an acceptance run: a reference sweep of radios and cables, and on an FM link
  the test set's own NPR and the radios' NPR.
steps:
  - include: back-to-back-npr
  - note:
      title: Cable for the reference sweep
      text: >-
        An attenuator that gives the normal receive level takes the place of the path. Use the cables that
        the group-delay sweep will use.
      cable: [group_delay]
      connect: radios
  - reference_sweep:
      points: 1601
      bandwidth: 1 kHz
