"""The C decoder inside the Python package: beside numba's, and in installs with and without a compiler."""

import ctypes
import os
import random
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import build_native
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isscodec import hybrid
from isscodec.codec import native, native_library
from isscodec.container.profile import Shape
from isscodec.errors import SideInfoError
from tests.spec.test_vectors import VECTORS

ROOT = Path(__file__).parents[2]
SHAPE = Shape(8000, 2, 9000, 3, 4096)
SETTINGS = {1: bytes([1, *[60] * 7, 4, 16, 8, 0, 0, 0])}
SETTINGS[2] = bytes([2, *SETTINGS[1][1:], 3, 40, 12, 60, 3, 3, 3, 0, 0, 0])
MIX = np.random.default_rng(0).uniform(-1, 1, (4096 + 512, 2)).astype(np.float32)


@pytest.fixture(scope="module")
def library():
    if not (loaded := native_library.library()) and not os.environ.get("CI"):
        pytest.skip("the C decoder is not built")
    assert loaded
    return loaded


def signed(least, most):
    return st.integers(least, most).map(lambda value: value % 256)


@st.composite
def blocks(draw):
    version, channels, stems = draw(st.integers(1, 2)), draw(st.integers(1, 2)), draw(st.integers(1, 5))
    common = [
        *[st.integers(2, 255)] * 8,
        st.integers(8, 64),
        st.integers(0, 32),
        signed(-64, 64),
        *[signed(0, 255)] * 2,
    ]
    later = [signed(-32, 32), signed(0, 255), st.integers(4, 32), st.integers(16, 255), *[st.integers(0, 4)] * 6]
    fields = bytes([version, *map(draw, common + later * (version - 1))])
    payload = random.Random(draw(st.integers())).randbytes(draw(st.sampled_from([30, 300, 20_000])))
    return Shape(8000, channels, 9000, stems, 4096), fields, version, draw(st.integers(0, 2)), payload


@settings(max_examples=150)
@given(blocks())
def test_random_payloads_decode_as_in_python(library, block):
    """One wrong integer would derail the range decoder, and with it all that follows."""
    shape, fields, version, number, payload = block
    ours = native.NativeDecoder(library, shape, fields, version)
    reference = hybrid.decoder(shape, fields, version=version)
    mix, length = MIX[:, : shape.channels], shape.frames - number * shape.block_frames + ours.margin
    # Rounding is relative to the largest stem, which a gate might hide. The bits 10 leave a stem's gate open.
    all_open = int("10" * shape.stems + "0" * (16 - 2 * shape.stems), 2) + payload[0] % 64
    ungated = all_open.to_bytes(2) + payload
    found, expected = (decoder.decode(number, ungated, mix)[:, :length] for decoder in (ours, reference))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-4 * np.abs(expected).max())
    assert np.isfinite(ours.decode(number, payload, mix)).all()
    assert (ours.describe(), ours.margin) == (reference.describe(), reference.margin)
    stated = [decoder.stated_powers(number, payload) for decoder in (ours, reference)]
    assert (stated[0] is None) == (stated[1] is None)
    for mine, theirs in zip(*(powers or () for powers in stated), strict=True):
        np.testing.assert_allclose(mine, theirs, rtol=1e-5, atol=1e-12 * np.max(theirs, initial=0))


def test_threads_may_share_a_decoder(library):
    decoder = native.NativeDecoder(library, SHAPE, SETTINGS[2], 2)
    payloads = [random.Random(seed).randbytes(3000) for seed in range(40)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda payload: decoder.decode(1, payload, MIX), payloads))
    np.testing.assert_array_equal(together, [decoder.decode(1, payload, MIX) for payload in payloads])


def test_python_words_the_refusal(library):
    with pytest.raises(SideInfoError, match="wrong length"):
        native.decoder(SHAPE, SETTINGS[2][:-1])


def test_a_library_from_other_sources_is_not_used(monkeypatch, tmp_path, caplog):
    (tmp_path / "libisscodec-0123456789abcdef.so").touch()
    monkeypatch.delenv(native_library.SWITCH, raising=False)
    monkeypatch.setattr(native_library, "FOLDER", tmp_path)
    monkeypatch.setattr(ctypes, "CDLL", pytest.fail)
    assert native_library.library.__wrapped__() is None
    assert "older than its sources" in caplog.text


def unpacked_wheel(folder, compiler):
    """Through a source archive, so that this also shows that to be whole."""
    environment = {key: value for key, value in os.environ.items() if key != native_library.SWITCH} | {"CC": compiler}
    command = [sys.executable, "-m", "hatchling", "build", "-d", folder, "-t"]
    subprocess.run([*command, "sdist"], cwd=ROOT, check=True, capture_output=True)
    subprocess.run(["tar", "-xzf", next(folder.glob("*.tar.gz"))], cwd=folder, check=True)
    subprocess.run([*command, "wheel"], cwd=next(folder.glob("*/")), env=environment, check=True, capture_output=True)
    with zipfile.ZipFile(wheel := next(folder.glob("*.whl"))) as archive:
        archive.extractall(folder / "site")

    def run(*arguments, **more):
        options = {"cwd": folder / "site", "env": environment | more, "capture_output": True, "text": True}
        return subprocess.run([sys.executable, "-X", "importtime", "-m", "isscodec", *arguments], check=True, **options)

    return wheel.name, run


def test_with_a_compiler_a_listener_never_imports_numba(library, tmp_path):
    (quick := tmp_path / "cc").write_text(f'#!/bin/sh\nexec {" ".join(build_native.compiler())} "$@" -O0\n')
    quick.chmod(0o755)
    name, run = unpacked_wheel(tmp_path, str(quick))
    assert "none-any" not in name
    assert "Decoder: C\n" in run("--version").stdout
    assert "numba" in run("--version", ISSCODEC_NATIVE="0").stdout
    for command, side in ("decode", "hybrid2.iss"), ("remix", "hybrid.iss"):
        files = VECTORS / "mixes" / "song.flac", VECTORS / "ordinary" / side
        options = ["--mute", "bass", "-o", "remix.wav"] if command == "remix" else ["-o", "stems"]
        assert "numba" not in run(command, *files, *options).stderr


def test_with_no_compiler_the_wheel_is_pure_and_still_decodes(tmp_path):
    name, run = unpacked_wheel(tmp_path, str(tmp_path / "no-such-compiler"))
    assert name.endswith("py3-none-any.whl")
    assert "numba" in run("--version").stdout
    # A new install has no kernels yet, and silence needs the fewest.
    files = VECTORS / "mixes" / "silence.flac", VECTORS / "unusual" / "hybrid-silence.iss"
    assert "Wrote" in run("decode", *files, "-o", "stems").stdout
