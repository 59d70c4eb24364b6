name: procedure
version: ''
description: ''
steps:
- note:
    connect: monitor
- listen:
    time: 1 min
    pause: 1 min
    capture: 4 ms
    until: time_up
