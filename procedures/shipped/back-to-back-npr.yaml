name: Back-to-back NPR
version: 1
description: The NPR of the test set alone, and of the radios back to back.
only_with: channels
steps:
  - note:
      title: Loop the test set
      text: Connect the noise source to the noise receiver, with no radio between.
      cable: [noise_source, noise_receiver]
      connect: test_set
  - npr_reference:
      title: NPR of the test set
      of: test_set
      loads: {from: -10 dB, to: 6 dB, step: 2 dB}
      most_typed: 40
  - note:
      title: Cable the radios back to back
      text: >-
        Join transmitter and receiver through an attenuator that gives the normal receive level. Connect
        the noise source to the baseband input, and the noise receiver to the baseband output.
      cable: [noise_source, noise_receiver]
      connect: radios
  - npr_reference:
      title: NPR of the radios
      of: radios
      loads: {from: -10 dB, to: 6 dB, step: 2 dB}
      most_typed: 40
