import os
import re
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pytest

import isscodec
from tests import songs

ROOT = Path(__file__).parents[2]


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout


@pytest.mark.parametrize("kind", ["sanitized", "portable"])
def test_the_kernels_match_their_formulas(built, kind):
    assert subprocess.run(built(kind) / "tests" / "check_dsp").returncode == 0


@pytest.mark.parametrize("target", ["container", "carriers", "wav", "payload", "song"])
def test_a_short_fuzzing_run_finds_nothing(built, target):
    built("sanitized")
    from fuzz_native import TARGETS, fuzz

    assert fuzz(target, scale=0.01, seed=1) >= TARGETS[target][2] // 100


def test_the_library_exports_its_header_and_keeps_no_state(built):
    header = (ROOT / "native" / "include" / "isscodec.h").read_text()
    exported = output("nm", "-D", "--defined-only", built("release") / "libisscodec.so", text=True)
    assert set(re.findall(r" T (\w+)", exported)) == set(re.findall(r"^ISS_API .*?(iss_\w+)\(", header, re.MULTILINE))
    symbols = output("objdump", "-t", built("release") / "libisscodec.a", text=True)
    assert not re.findall(r" O \.(?:bss|data)\s.*", symbols)
    assert not re.findall(r"\*UND\*.* (abort|exit|.*printf|f?puts|getenv|malloc)$", symbols, re.MULTILINE)
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f'ISS_VERSION "{version}"' in header


def test_the_sample_player_builds_against_the_installed_library(built, tmp_path):
    output("cmake", "--install", built("release"), "--prefix", tmp_path)
    installed = next(tmp_path.rglob("isscodec.pc")).parent
    environment = os.environ | {"PKG_CONFIG_PATH": str(installed), "LD_LIBRARY_PATH": str(installed.parent)}
    flags = output("pkg-config", "--cflags", "--libs", "isscodec", "sndfile", env=environment, text=True).split()
    output("cc", "-Wall", "-Wextra", "-Werror", ROOT / "samples" / "player.c", *flags, "-o", tmp_path / "player")
    isscodec.embed(songs.save(tmp_path / "mix.flac", songs.mix()), songs.side("hybrid"), song := tmp_path / "song.flac")
    played = np.frombuffer(output(tmp_path / "player", song, "lead", env=environment), np.float32).reshape(-1, 2)
    np.testing.assert_allclose(played, isscodec.remix(song, mute="lead"), rtol=0, atol=1e-5)
