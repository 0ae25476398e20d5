"""The legends, fields and flags of ignition."""

import numpy as np

from quakefire.core.base.legend import FLAGGED, Legend, by_chance, by_range

FIELDS = {
    "place": "Place. In words, from the named places and streets given; NULL where none is near",
    "tract_id": "Tract",
    "pop_km2": "People per km²",
    "floor_kft2": "Floor area (thousand ft²)",
    "n_w": "Wood buildings",
    "n_mh": "Mobile homes",
    "n_nc": "Noncombustible buildings",
    "stock_src": "Source of the stock. Of the floor area: given, buildings or estimated",
    "p_ig_tr": "Chance of a fire in the tract",
    "exp_ign": "Expected fires. The features of one tract share its fires by area",
    "exp_w": "Expected fires, wood",
    "exp_mh": "Expected fires, mobile homes",
    "exp_nc": "Expected fires, noncombustible",
    "bldg_class": "Construction class. W is wood, MH a mobile home and NC noncombustible",
    "p_ig_bldg": "Chance of a fire in the building",
    "exp_mean": "Mean fires with scattered shaking. Only for a scenario, whose exp_ign is at the median shaking",
    "p_ig_mean": "Mean chance with scattered shaking. Only for a scenario",
    "ev_scatter": "Scatter of the total. Only for a scenario: the standard deviation of ln of the factor on its fires",
    "ev_shape": "Shape of the event factor. Only where the range is not the fitted one",
    "loc_var": "Variance of the local factor. Only where the range is not the fitted one",
    "share_by": "Shared by floor area. It is 1 where a building's size counts toward its chance",
    "eq_name": "Earthquake. Its magnitude and description, or a scenario's name, where the map gives them",
    "eq_time": "Time of the earthquake. As the map gives it, usually in UTC",
    "eq_version": "ShakeMap version",
    "eq_kind": "Kind of event. Only for a map that is not of a real earthquake, such as a SCENARIO",
    "ign_model": "Calibration. Only where the model is not the published one",
    "exp_more": "Fires still to come. Those that have started but are not yet reported are among them",
    "n_reported": "Fires reported. Only where they were given with their places",
    "exp_before": "Expected fires, earlier run",
    "exp_change": "Change in expected fires",
    "pga_change": "Change in PGA (g)",
    "hz_ign": "Expected fires, Hazus",
}
FLAGS = {
    "no_id": "The feature has no tract id, and is a tract of its own",
    "no_tract": "The building is in no tract, so its chance is unknown",
    "no_population": "The population or area is missing, so the fires are unknown",
    "not_in_table": "The census table lacks the tract",
    "beyond_data": "An input is outside the data that the model was fitted on",
    "partly_covered": "The buildings are not the whole tract's, so the rest of its stock is estimated",
    "no_buildings": "The layer has no building here, so the stock is estimated",
    "bad_stock": "A stock field is missing here, and came from buildings or population",
    "no_stock": "The tract has no land, or its stock is given as zero, so it has no fires",
    "no_residents": "The tract has no residents and no known buildings, like an airport, so its fires are unknown",
    "counts_given": "The counts are your own, though the floor area is not",
    "counts_buildings": "The counts come from the buildings, though the floor area does not",
    "counts_estimated": "The counts are estimated, though the floor area is not",
    "no_floor_area": "The building took a typical floor area",
    "floor_imputed": "Some buildings of the tract took a typical floor area",
    "default_type": "The construction is unknown, and took the default",
    "default_storeys": "The number of stories is unknown, so the default was used",
    "repeated_tract": "The feature repeats the id and outline of another, and shares that tract's fires",
    "other_level": "The feature is a county, block group or block beside the tracts of the same ground",
    "not_building": "The feature is land, a vacant lot or part of another outline, so has no result",
    "outbuilding": "A garage, shed or roof: it can burn, but has no residents and starts no fire",
    "shared_building": "The row is one of several of one building, and holds its share of that one's chance",
    "storeys_from_height": "The stories come from the height",
    "odd_storeys": "The number of stories is impossible or unreadable, and was taken as unknown",
    "odd_height": "The height is impossible or unreadable, and was taken as unknown",
    "odd_area": "The floor area is impossible or unreadable, and was taken as unknown",
    "unknown_before": "The earlier run has no result here, so the change is unknown",
    "unknown_after": "The later run has no result here, so the change is unknown",
    "stock_changed": "The two runs differ in people or buildings here, not only in shaking",
    "hazus_limits": "The shaking or density is below the limits of the Hazus rate, so the tract has no fires",
    "hazus_past_peak": "The Hazus 99 curve falls at this shaking",
    "hazus_unknown": "The shaking or stock is unknown",
}

LITTLE_CHANGE = 0.002  # in a tract's expected fires
TRACT_IGNITION = by_chance(
    FIELDS["p_ig_tr"],
    "p_ig_tr",
    (0.5, 1, 3, 10, 30),
    zero="None (weak shaking or no buildings)",
    zero_field="exp_ign",
    stretches=True,
)
BUILDING_IGNITION = by_chance(
    FIELDS["p_ig_bldg"],
    "p_ig_bldg",
    (0.001, 0.003, 0.01, 0.03, 0.1),
    zero="None (weak shaking)",
    stretches=True,
)
STILL_TO_COME = by_range(
    FIELDS["exp_more"].partition(".")[0],
    "exp_more",
    (0.005, 0.01, 0.03, 0.1, 0.3),
    " fires",
    zero="None",
    stretches=True,
)
HAZUS = by_range(
    FIELDS["hz_ign"],
    "hz_ign",
    (0.005, 0.01, 0.03, 0.1, 0.3),
    " fires",
    zero="None (weak shaking or few people)",
    stretches=True,
)


def change_legend(changes: np.ndarray) -> Legend:
    """Returns classes of the change in fires. The outer ones widen where most tracts would fall in them."""
    sizes = np.abs(changes[~np.isnan(changes)])
    small, middle, large = LITTLE_CHANGE, 0.02, 0.1
    if len(sizes) and np.median(sizes) > middle:
        middle, large = (float(f"{size:.2g}") for size in np.quantile(sizes, (0.5, 0.85)))
        large = large if large > middle else 2 * middle
    steps = (f"{small:g} to {middle:g}", f"{middle:g} to {large:g}", f"{large:g} or more")
    return Legend(
        FIELDS["exp_change"],
        "exp_change",
        (-large, -middle, -small, small, middle, large),
        (
            *(f"Down by {step}" for step in steps[::-1]),
            "Little or no change",
            *(f"Up by {step}" for step in steps),
        ),
        ("#4393c3", "#92c5de", "#d1e5f0", "#f7f7f7", "#fddbc7", "#f4a582", "#d6604d"),  # ColorBrewer's RdBu
        unknown=FLAGGED,
    )
