"""What the kernels assume of numba, and what a program that uses numba itself may assume of us."""

import importlib
import logging
import pkgutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

from isscodec import dsp
from isscodec.dsp import jit, jit_cache

HEADER = "import numpy as np\nfrom isscodec.dsp.jit import inline, kernel, no_alloc\n"
MODULES = {
    "jit_constants": "GAIN = 2\nTABLE = np.array([10, 20])",
    "jit_inner": "from jit_constants import GAIN\n@inline\ndef scaled(x):\n    return GAIN * x",
    "jit_middle": "from jit_inner import scaled\n@inline\ndef passed_on(x):\n    return scaled(x)",
    "jit_outer": (
        "from jit_constants import TABLE\nfrom jit_middle import passed_on\n"
        "@kernel\ndef run(x):\n    return passed_on(x) + TABLE[1]"
    ),
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Writes the modules, and imports them as a new process would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def start(old="", new=""):
        for name, source in MODULES.items():
            path, text = tmp_path / f"{name}.py", HEADER + source.replace(old, new) + "\n"
            if not path.exists() or path.read_text() != text:  # some versions of numba go by a file's time
                path.write_text(text)
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        jit_cache._module_digest.cache_clear()
        jit._announce_once.cache_clear()
        return importlib.import_module("jit_outer").run

    return start


def test_a_first_run_says_once_that_it_compiles_and_a_second_takes_the_cache(start, caplog):
    caplog.set_level(logging.INFO, jit.log.name)
    assert start()(1) == 22
    run = start()
    assert run(1) == 22
    assert run.stats.cache_hits and not run.stats.cache_misses
    assert len(caplog.records) == 1


@pytest.mark.parametrize(
    ("old", "new", "result"), [("GAIN * x", "GAIN - x", 21), ("GAIN = 2", "GAIN = 3", 23), ("20]", "40]", 42)]
)
def test_the_cache_notices_a_change_in_another_file(start, old, new, result):
    assert start()(1) == 22
    assert start(old, new)(1) == result


def test_a_caller_may_compile_a_function_that_has_no_module(caplog):
    caplog.set_level(logging.INFO, jit.log.name)
    jit._announce_once.cache_clear()
    namespace = {}
    exec("def double(x): return 2 * x", namespace)
    assert numba.njit(namespace["double"])(2) == 4
    assert not caplog.records


def test_no_alloc_turns_reference_counting_off():
    def allocating(size):
        return np.empty(size).size

    assert numba.njit(allocating)(3) == 3
    with pytest.raises(TypingError):
        jit.no_alloc(allocating)(3)


def test_modules_without_kernels_do_not_import_numba():
    compiled = {"jit", "lanes", "long_dct", "mdct"}
    plain = [f"isscodec.dsp.{name}" for _, name, _ in pkgutil.iter_modules(dsp.__path__) if name not in compiled]
    program = f"import sys, isscodec.parametric, {', '.join(plain)}; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True, cwd=Path(__file__).parents[2])
