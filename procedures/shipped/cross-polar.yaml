name: Cross-polar discrimination
version: 1
description: The receive level at the feeder of the polarisation that is sent, over that at the other one.
only_with: xpd_min
steps:
  - note:
      title: Cable for the cross-polar discrimination
      text: The link must be out of service.
      cable: [generator, power_meter]
      connect: link
  - cross_polar:
      points: 5           # frequencies across the channel; "typed: true" asks for the radio's own figure
