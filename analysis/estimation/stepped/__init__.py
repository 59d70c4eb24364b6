"""Stepped sweeps that check themselves.

Even steps read a change in time as a ripple in frequency, and fold a far echo onto a near one. `shuffled` and
`quick_passes` plan the further readings that tell these apart, and prepare the sweep for the fit.
`confirmation` then holds what the fit found against them.
"""
