"""A number of fires in words, rounded to what is known. The panel, the reports and the PDF all use these."""

from __future__ import annotations

import math

from quakefire.core.features.ignition.forecast import OUTSIDE_CALIFORNIA, Forecast
from quakefire.core.models.event_factor import SINGLE_SHAPE, Uncertainty

RANGE = "Plausible range (90%)"


def rounded(fires: float) -> int:
    """Whole below 10, and then 10, 15, 20, 25, 30, 40, ... 100, 150, 200 and so on."""
    if fires < 10:
        return math.floor(fires + 0.5)
    power = 10 ** math.floor(math.log10(fires))
    step = power // 2 if fires < 3 * power else power
    return step * math.floor(fires / step + 0.5)


def about(fires: float) -> str:
    """Returns a rounded number in words: 'about 40', 'fewer than 1', 'none' or 'unknown'."""
    if math.isnan(fires):
        return "unknown"
    if fires == 0:
        return "none"
    return f"about {rounded(fires):,}" if rounded(fires) else "fewer than 1"


def fires(number: float, noun: str = "fire") -> str:
    """Returns a rounded number with its noun, such as 'about 40 fires' or 'fewer than 1 fire'."""
    if math.isnan(number):
        return f"an unknown number of {noun}s"
    if number == 0:
        return f"no {noun}s"
    return f"{about(number)} {noun}{'s' if rounded(number) > 1 else ''}"


def span(low: float, high: float) -> str:
    """Returns a range such as '11 to 77', with each end rounded outward to two digits."""
    if math.isnan(low + high):
        return "unknown"
    return f"{math.floor(low / _step(low)) * _step(low):,} to {upper_end(high)}"


def upper_end(high: float) -> str:
    """Returns the upper end of a range, rounded up to two digits."""
    return f"{math.ceil(high / _step(high)) * _step(high):,}"


def _step(end: float) -> int:
    return 10 ** max(len(str(int(end))) - 2, 0)


def range_line(low: float, high: float) -> str:
    """Returns the range with its label."""
    return f"{RANGE}: {span(low, high)}"


def headline(forecast: Forecast) -> str:
    """Returns the forecast in a few words. It never gives a small total for an area that is mostly unknown."""
    if not forecast.known:
        return "The fires are unknown: no tract has a result"
    if mostly_unknown(forecast) and not rounded(forecast.mean):
        return f"{mostly_unknown(forecast).capitalize()}, so the fires are unknown"
    return qualified(fires(forecast.mean) if forecast.mean else "no fires expected", forecast)


def qualified(total: str, forecast: Forecast) -> str:
    """A headline from a total, which says so if it leaves most of the area out."""
    return (f"{total}, but {mostly_unknown(forecast)}" if mostly_unknown(forecast) else total).capitalize()


def mostly_unknown(forecast: Forecast) -> str:
    """Why most of the tracts have no result, or ''."""
    if 2 * forecast.known >= forecast.tracts:
        return ""
    return (
        f"most tracts {'lie outside the map' if 2 * forecast.outside > forecast.tracts else 'have no result'}"
    )


def how_sure(uncertainty: Uncertainty) -> str:
    """Returns sentences that say what the range covers and on what it rests."""
    causes = ["chance"]
    differences = ["between earthquakes"] if not uncertainty.chance_alone else []
    if uncertainty.local_variance:
        differences.append("from place to place")
    if differences:
        causes.append(f"the model's error {' and '.join(differences)}")
    if uncertainty.scenario:
        causes.append("how far real shaking strays from a scenario's")
    listed = f"{', '.join(causes[:-1])}, and {causes[-1]}" if causes[1:] else "chance alone"
    sentences = [f"The range covers {listed}."]
    if uncertainty.local_variance:
        sentences.append(
            "A city usually has fewer fires than expected and sometimes several times as many, so do not plan on the "
            "low end."
        )
    fitted = uncertainty.fitted or (uncertainty.shape, uncertainty.local_variance) == (SINGLE_SHAPE, 0)
    if uncertainty.model:
        sentences.append(f"The model is your calibration '{uncertainty.model}'.")
        if fitted:
            sentences.append("Its error is taken to be that of the published model.")
    else:
        sentences.append("The model rests on only seven California earthquakes.")
    if differences and not fitted:
        sentences.append(
            f"The size of its error is your own (shape {uncertainty.shape:g}, local variance "
            f"{uncertainty.local_variance:g})."
        )
    if uncertainty.outside_california:
        sentences.append(OUTSIDE_CALIFORNIA)
    return " ".join(sentences)
