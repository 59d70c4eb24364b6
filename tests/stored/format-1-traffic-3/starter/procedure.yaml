# yaml-language-server: $schema=schemas/procedure.schema.json
# Steps run from the top. Each is "- kind:" with its parameters indented below it.
name: Site acceptance
version: 1
description: r from the P1/P2 rotation, r and Δt from the group-delay ripple, and NPR against load.
steps:
  - note: Tell the network's operators that the link is going out of service.
  # - wait: 10 min

  # "include" takes the steps of a shipped procedure, or of another file.
  - include: rotation
  - include: group-delay        # amplitude-ripple, if the generator cannot loop a waveform
  # - include: deviation

  - note:
      title: Cable for noise loading
      text: Put the radios back on the path, and connect the noise source and receiver at baseband.
      cable: [noise_source, noise_receiver]   # adds the bench's pads and amplifiers
  - npr_scan:
      loads: {from: -10 dB, to: 6 dB, step: 2 dB}   # or a list: [-6 dB, 0 dB, 6 dB]

  - include: return-to-service
