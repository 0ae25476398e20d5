"""What the help of the spread algorithms has in common."""

GROUND_LIMITS = (
    "The ground is flat and the wind steady. Vegetation is left out, so it does not apply to wildfire."
)
MODEL_LIMITS = (
    "Hamada's model is empirical, from Japan, and burned too much and too fast at Wajima in 2024, in light wind. "
    "Radiation, sparks and brands did better there, but may burn too little in a gale. Use both for a band. "
    + GROUND_LIMITS
)
