"""How large a number may be that is only what floating-point arithmetic left of a zero.

These limits hold for balanced rows, whose length is 1. They only clear away dust, so that it neither fills a
factorisation nor grows when a row is scaled up. Whether sensors are dependent is decided by the rank tolerance.
"""

# What a few steps of elimination leave. Tableaux, and all that is computed from them, treat this as zero.
NOISE = 1e-14
# What one subtraction leaves. The rank test is the judge of all other methods, so it drops no more than this.
NOISE_OF_ONE_STEP = 1e-15
# Above this, an entry is certainly no noise. Only such an entry is worth a warning that it lies near the tolerance.
BEYOND_NOISE = 1e-13
