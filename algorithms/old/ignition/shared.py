"""The help that the algorithms of the tract model share."""

MODEL_LIMITS = (
    "The model (Khorasani, Gernay and Garlock 2017) was fitted on census tracts in seven California "
    "earthquakes. It does not apply to blocks or counties, and is zero up to 0.08 g. Density and floor area "
    "are held at the limits of its data, and tracts beyond those or above 0.655 g are flagged. "
    "It counts fires that start, not buildings that burn."
)
