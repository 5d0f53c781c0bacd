"""Hatchling's hook: put the C decoder into the wheel if it can be compiled, and otherwise make a pure Python wheel."""

from __future__ import annotations

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class NativeHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        build = runpy.run_path(str(root / "tools" / "build_native.py"))["build"]
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            build(root / "isscodec" / "codec")
        elif library := build(Path(self._scratch.name)):
            build_data["force_include"][str(library)] = f"isscodec/codec/{library.name}"
            platform = self.build_config.builder.get_best_matching_tag().rpartition("-")[2]
            build_data.update(pure_python=False, tag=f"py3-none-{platform}")  # it uses nothing of Python's

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
