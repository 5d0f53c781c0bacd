import numpy as np
import pytest
import soundfile

from isscodec import blind
from isscodec.cli import run
from tests.blind.signals import RATE, chord, hits, panned, separate

MIX = (0.3 * (panned(chord(1), 30) + panned(hits(1), 60))).astype(np.float32)


@pytest.fixture(autouse=True)
def folder_with_a_mix(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("mix.wav", MIX, RATE, "FLOAT")


@pytest.mark.parametrize(
    ("arguments", "method", "parameters", "names"),
    [
        ("", "hpss", {}, ["harmonic", "percussive"]),
        (
            "--method idiv --set mask=binary --set sigma-h=0.1",
            "idiv",
            {"mask": "binary", "sigma_h": 0.1},
            ["harmonic", "percussive"],
        ),
        ("--method nmf --sources 3", "nmf", {"sources": 3}, ["source1", "source2", "source3"]),
    ],
)
def test_the_files_hold_what_the_library_gives(arguments, method, parameters, names):
    assert run(["separate", "mix.wav", "-o", "parts", *arguments.split()]) == 0
    written = [soundfile.read(f"parts/{name}.wav", dtype="float32")[0] for name in names]
    np.testing.assert_array_equal(written, separate(MIX, method, **parameters))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--method demucs", "choose one of hpss"),
        ("--set bias", "write NAME=VALUE"),
        ("--set bias=loud", "a number from -30 to 30"),
        ("--set samplerate=8000", "it has bias, iterations"),
        ("--sources 4", "choose the method nmf or ase"),
    ],
)
def test_a_mistake_gets_a_way_out_and_writes_nothing(arguments, message, capsys, tmp_path):
    assert run(["separate", "mix.wav", "-o", "parts", *arguments.split()]) != 0
    assert message in capsys.readouterr().err
    assert not (tmp_path / "parts").exists()


def test_the_list_has_every_method_and_parameter(capsys):
    assert run(["separate", "--list-methods"]) == 0
    sections = capsys.readouterr().out.strip().split("\n\n")
    for name, section in zip(blind.METHODS, sections, strict=True):
        assert section.startswith(f"{name}: ")
        assert all(f"\n  {parameter}" in section for parameter in blind.method_named(name).parameters())
