"""The fields and flags of a comparison of cases."""

FIELDS = {
    "name": "Case",
    "extra": "Extra engines",
    "fires": "Fires expected. They include any that the case reports",
    "fires_low": "Fires, low end. Of the plausible range (90%)",
    "fires_high": "Fires, high end. Of the plausible range (90%)",
    "burned": "Mean buildings burned",
    "burn_low": "Buildings burned, 5th percentile",
    "burn_high": "Buildings burned, 95th percentile",
    "burn_se": "Standard error of the buildings burned",
    "value": "Mean value lost. NULL if the buildings have no values",
    "value_low": "Value lost, 5th percentile",
    "value_high": "Value lost, 95th percentile",
    "p_escape": "Chance that a fire gets away",
    "versus": "Compared with. Each difference is this case's figure minus that one's",
    "d_fires": "Difference in fires. It is calculated, so it has no sampling error",
    "d_burned": "Difference in buildings burned",
    "d_burn_se": "Standard error of the difference in buildings",
    "d_value": "Difference in value lost",
    "d_value_se": "Standard error of the difference in value",
    "d_escape": "Difference in the chance that a fire gets away",
    "d_esc_se": "Standard error of the difference in that chance",
}
FLAGS = {"not_simulated": "The case has no buildings or no fire stations, so its losses are unknown"}
