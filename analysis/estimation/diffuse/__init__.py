"""The delay profile: separate echoes and diffuse patches, fitted together to any number of sweeps.

As in RiMAX (Richter 2005), the terrain's ripple is a Gaussian process, and the profile is the one under which
the sweeps are likeliest. Large echoes that cancel are unlikely, so they never stand in for a patch.

A `Look` is one sweep, made ready for this fit. Costs, gains and penalties are in nats: natural logarithms of
the likelihood.
"""
