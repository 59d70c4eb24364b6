name: In service
version: 1
description: >-
  The delay profile of the terrain, heard in the link's own traffic with no outage, until the verdict is
  settled or the time is up. Nothing transmits or moves. The NPR, or the threshold loss, is worked out from
  that profile, and not measured.
steps:
  - note:
      title: Cable for listening
      text: The link stays in service. Nothing will transmit or move.
      connect: monitor    # adds where the analyser goes, and the warning against opening the feeder
  - listen:
      time: 30 min        # at most; for rock, which changes with the weather, try 3 days
      until: settled      # or time_up
