"""From a sweep to a delay profile.

`trace` prepares a sweep, `search` finds its separate echoes, `diffuse` adds the patches, and `findings` says
what the result does and does not show. `fit` runs them in that order. A delay is counted in ripples per span,
which is the delay in seconds times the span in hertz. One ripple per span is also called a (resolution) cell.
"""
