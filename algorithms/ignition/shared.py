"""The help that the algorithms of the tract model share."""

MODEL_LIMITS = (
    "The model (Khorasani, Gernay and Garlock 2017) was fitted on census tracts in seven California "
    "earthquakes. It does not apply to blocks or counties, is zero up to 0.08 g, and is flagged above 0.655 g. "
    "It counts fires that start, not buildings that burn."
)
