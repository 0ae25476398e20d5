"""Files of version 1 must be read for ever, and a damaged one must be refused."""

import json
import random
from pathlib import Path

import pytest

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.inputs import coefficients
from quakefire.core.models import kelly_tell, khorasani

VERSION_1 = Path(__file__).with_name("coefficients_v1.json")
PUBLISHED = coefficients.Coefficients(khorasani.CALIFORNIA, kelly_tell.PUBLISHED)


def edited(tmp_path, keys, value):
    root = entry = json.loads(VERSION_1.read_text())
    *parents, last = keys.split(".")
    for key in parents:
        entry = entry[key]
    entry[last] = value
    path = tmp_path / "edited.json"
    path.write_text(json.dumps(root))
    return path


def test_a_stored_file_of_version_1():
    both = coefficients.read(VERSION_1)
    assert both.tracts == khorasani.Fit(
        "Example",
        (-6.0, 7.0, 1e-4, 2e-4),
        (0.2, 0.5, 1e-5, 3e-5),
        (1.0, 0.8, 0.25),
        0.1,
        (0.9, 20_000, 15_000),
        ((0.04, -0.08, 0, 0), (-0.08, 0.25, 0, 0), (0, 0, 1e-10, 0), (0, 0, 0, 9e-10)),
    )
    assert both.counts == kelly_tell.CountFit(
        "Example", (0.0, 1.0, 1.0), ((0.1, 0, 0), (0, 0.1, 0), (0, 0, 0.01)), 2.0, (0.1, 0.8), (1, 500)
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_what_is_written_is_read_back_however_an_editor_saves_it(tmp_path, encoding):
    path = tmp_path / "fit.json"
    path.write_text(coefficients.text(PUBLISHED).replace("\\u2013", "–"), encoding)
    assert coefficients.read(path) == PUBLISHED


def test_no_file_means_the_published_coefficients():
    assert coefficients.tract_fit("", Notices()) is khorasani.CALIFORNIA
    assert coefficients.count_fit(None, Notices()) is kelly_tell.PUBLISHED


def test_a_file_without_the_model_is_not_passed_over(tmp_path):
    with pytest.raises(InputError, match="holds no tract model"):
        coefficients.tract_fit(edited(tmp_path, "tract_model", None), Notices())
    with pytest.raises(InputError, match="holds no count model"):
        coefficients.count_fit(edited(tmp_path, "count_model", None), Notices())


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        ("version", 2, "version 2 .* update the plugin"),
        ("format", "other", "'format' is not"),
        ("tract_model.coefficients.pga_g", None, "'tract_model.coefficients.pga_g' is missing"),
        ("tract_model.coefficients.pga_g", "8,4", "must be a number"),
        ("tract_model.coefficients.pga_g", float("nan"), "must be a number"),
        ("tract_model.coefficients.pga_g", True, "must be a number"),
        ("tract_model.type_factors.MH", 0, "must be above 0"),
        ("tract_model.threshold_g", 8, "at most 1"),
        ("tract_model.standard_errors.pga_g", 0.9, "square roots"),
        ("count_model.covariance", [[1, 2, 0], [2, 1, 0], [0, 0, 1]], "positive definite"),
        ("count_model.covariance", [[1, 0], [0, 1]], "3 rows of 3"),
        ("count_model.pga_range_g.max", 0.01, "at least 0.1"),
    ],
)
def test_a_bad_entry_is_named(tmp_path, keys, value, message):
    with pytest.raises(InputError, match=f"edited.json.*{message}"):
        coefficients.read(edited(tmp_path, keys, value))


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        coefficients.read(tmp_path / "gone.json")


def test_mutated_files_only_raise_the_input_error(tmp_path):
    rng, path, refused = random.Random(0), tmp_path / "mutated.json", 0
    for _ in range(400):
        content = bytearray(VERSION_1.read_bytes())
        at = rng.randrange(len(content))
        content[at : at + rng.choice([0, 1, 1, 30])] = rng.choice(
            [b"", b"9", b"-", b"e99", b"\xff", b"[", b"\0"]
        )
        path.write_bytes(content)
        try:
            coefficients.read(path)
        except InputError:
            refused += 1
    assert refused > 200
