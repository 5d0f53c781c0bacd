import json
import re
from pathlib import Path

import numpy as np
import pytest

import isscodec
from isscodec.container.header import PROFILES

SPEC = Path(__file__).parents[2] / "spec"
VECTORS = SPEC / "vectors"
INDEX = json.loads((VECTORS / "index.json").read_text(encoding="utf-8"))


def vectors_with(key):
    return [pytest.param(entry, id=entry["side"]) for entry in INDEX if entry.get(key) is not None]


@pytest.mark.parametrize("vector", vectors_with("expected"))
def test_a_valid_vector_decodes_as_stated(vector):
    stems = isscodec.decode(VECTORS / vector["mix"], side=VECTORS / vector["side"])
    expected = np.loadtxt(VECTORS / vector["expected"], delimiter=",", ndmin=2)
    assert list(stems) == vector["names"]
    found = np.hstack(list(stems.values()))[expected[:, 0].astype(int)]
    np.testing.assert_allclose(found, expected[:, 1:], rtol=0, atol=1e-4)


@pytest.mark.parametrize("vector", vectors_with("refusal"))
def test_a_broken_vector_is_refused(vector):
    with pytest.raises(isscodec.SideInfoError) as refusal:
        isscodec.decode(VECTORS / vector["mix"], side=VECTORS / vector["side"], conceal=vector["lost"] is None)
    path, _, cause = str(refusal.value).partition(".iss")
    assert Path(path).name == Path(vector["side"]).stem
    assert vector["refusal"] in cause


@pytest.mark.parametrize("vector", vectors_with("lost"))
def test_concealment_loses_only_the_stated_blocks(vector):
    with isscodec.open(VECTORS / vector["mix"], VECTORS / vector["side"], conceal=True) as song:
        stems, length = song.stems(), song.info.block_frames
        intact = isscodec.decode(song.mix(), song.samplerate, VECTORS / "ordinary" / f"{song.info.profile}.iss")
    changed = (stems["bass"] != intact["bass"]).any(axis=1)
    margin = song.samplerate // 10
    cores = [changed[start + margin : start + length - margin] for start in range(0, len(changed), length)]
    assert [number for number, core in enumerate(cores) if core.any()] == vector["lost"]


def test_the_index_covers_every_file_and_profile():
    assert {VECTORS / entry["side"] for entry in INDEX} == set(VECTORS.rglob("*.iss"))
    assert {isscodec.info(path).profile for path in VECTORS.glob("ordinary/*.iss")} == set(PROFILES.values())


def test_the_file_that_is_decoded_by_hand_is_the_tiny_vector():
    walk = (SPEC / "container.md").read_text(encoding="utf-8").partition("## A file decoded by hand")[2]
    rows = re.findall(r"^\| (\d+) \| `([0-9a-f ]+)` \|", walk, re.MULTILINE)
    data = b""
    for offset, digits in rows:
        assert int(offset) == len(data)
        data += bytes.fromhex(digits)
    assert data == (VECTORS / "ordinary" / "tiny.iss").read_bytes()
