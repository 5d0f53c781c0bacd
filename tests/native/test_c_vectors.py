import make_native_tables
import numpy as np
import pytest
import soundfile

import isscodec
from isscodec.media.names import file_names
from tests.spec.test_vectors import VECTORS, vectors_with

# For the words of Python's refusal, those of the C library's.
REASONS = {
    "is empty": "carries none",
    "not isscodec": "carries none",
    "damaged or incomplete header": "damaged or incomplete header",
    "upgrade": "upgrade",
    "is damaged from": "A block of the side information is damaged",
    "damaged index": "damaged index",
    "is cut short": "cut short",
    "do not belong": "extended",
}


def mix_of(vector):
    return soundfile.read(VECTORS / vector["mix"], always_2d=True)


@pytest.mark.parametrize("kind", ["sanitized", "portable"])
@pytest.mark.parametrize("vector", vectors_with("expected"))
def test_a_valid_vector_decodes_as_stated(issdec, vector, kind):
    run = issdec(mix_of(vector), VECTORS / vector["side"], kind=kind)
    assert (run.status, run.errors) == (0, "")
    assert list(run.files) == file_names(vector["names"], ".wav")
    expected = np.loadtxt(VECTORS / vector["expected"], delimiter=",", ndmin=2)
    found = np.hstack(list(run.files.values()))[expected[:, 0].astype(int)]
    np.testing.assert_allclose(found, expected[:, 1:], rtol=0, atol=1e-5)


@pytest.mark.parametrize("vector", vectors_with("refusal"))
def test_a_broken_vector_is_refused_for_the_right_reason(issdec, vector):
    run = issdec(mix_of(vector), VECTORS / vector["side"], *["--conceal"] * (vector["lost"] is None))
    assert (run.status, run.files) == (1, {})
    assert REASONS.get(vector["refusal"], "is not valid") in run.errors


@pytest.mark.parametrize("vector", vectors_with("lost"))
def test_concealment_gives_what_python_gives(issdec, vector):
    run = issdec(mix_of(vector), VECTORS / vector["side"], "--conceal")
    expected = isscodec.decode(VECTORS / vector["mix"], side=VECTORS / vector["side"], conceal=True)
    np.testing.assert_allclose(list(run.files.values()), list(expected.values()), rtol=0, atol=1e-5)
    assert ("share the mix equally" in run.errors) == bool(vector["lost"])


@pytest.mark.parametrize("name", ["parametric-places", "parametric-mono", "parametric-silence"])
def test_the_wiener_filter_gives_what_python_gives(issdec, name):
    side, mix = VECTORS / "unusual" / f"{name}.iss", VECTORS / "mixes" / f"{name.partition('-')[2]}.flac"
    run = issdec(soundfile.read(mix), side, "--filter", "wiener")
    expected = isscodec.decode(mix, side=side, filter="wiener")
    np.testing.assert_allclose(list(run.files.values()), list(expected.values()), rtol=0, atol=1e-5)


def test_the_tables_are_those_of_the_python_package():
    is_fresh = make_native_tables.TARGET.read_text() == make_native_tables.source()
    assert is_fresh, "run tools/make_native_tables.py"
