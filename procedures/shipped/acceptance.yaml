name: Acceptance
version: 1
description: >-
  The receive level, r from P2/P1 if the mirror turns, r and Δt from the group-delay ripple, and NPR
  against load. The NPR limit
  is judged at the worst echo phase.
steps:
  - include: rotation
  - include: group-delay
  # - include: deviation    # checks the modulator first; needs an analyser at the transmitting end
  - include: npr
  - include: return-to-service
