# yaml-language-server: $schema=schemas/procedure.schema.json
# Steps run from the top. Each is "- kind:" with its parameters indented below it.
name: Site acceptance
version: 1
description: The receive level, the delay profile from a sweep, and the fade margin and threshold loss that they give.
steps:
  # This judges the steps below. It comes first to ask for the radio's MER while the link is in service.
  - threshold_loss
  - note: Tell the network's operators that the link is going out of service.

  # "include" takes the steps of a shipped procedure, or of another file.
  - include: rotation           # with a fixed mirror, only the receive level
  - include: group-delay        # amplitude-ripple, if the generator cannot loop a waveform
  - include: cross-polar        # only if the link has xpd_min
  - include: return-to-service
