name: Acceptance of a digital link
version: 1
description: >-
  The receive level, P2/P1 if the mirror turns, and the delay profile from a sweep. The threshold loss behind
  the radio's equaliser is calculated from them, at the worst echo phase or for the link's share of the time.
steps:
  # It comes first to ask for the radio's MER while the link is in service, and judges the steps below.
  - threshold_loss
  - include: rotation
  - include: group-delay      # amplitude-ripple, with no sounder
  - include: cross-polar      # only if the link has xpd_min
  - include: return-to-service
