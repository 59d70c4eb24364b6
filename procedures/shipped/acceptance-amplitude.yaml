name: Acceptance by amplitude ripple
version: 1
description: >-
  For ends too far apart to share a network analyser: the receive level, r from P2/P1 if the mirror
  turns, r and Δt from the
  amplitude ripple, and NPR against load. The NPR limit is judged at the worst echo phase.
steps:
  - include: rotation
  - include: amplitude-ripple
  - include: npr
  - include: return-to-service
