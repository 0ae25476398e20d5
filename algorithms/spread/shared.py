"""What the help of the spread algorithms has in common."""

MODEL_LIMITS = (
    "The rates are Hamada's, an empirical model from Japan, on flat ground in a steady wind. Slope, vegetation "
    "and flying embers are left out, so it does not apply to wildfire. It has not been checked against a real fire."
)
