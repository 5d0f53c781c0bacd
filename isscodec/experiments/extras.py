"""The optional libraries, and what to tell a user who lacks one."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.util import find_spec


@dataclass(frozen=True)
class Extra:
    name: str  # as pip knows it
    module: str
    purpose: str

    @property
    def is_installed(self) -> bool:
        return find_spec(self.module) is not None

    @property
    def advice(self) -> str:
        return f'For {self.purpose}, install {self.module}: pip install "isscodec[{self.name}]"'


PLOT = Extra("plot", "matplotlib", "plots")
MOS = Extra("mos", "zimtohrli", "MOS")
CLUSTER = Extra("cluster", "distributed", "a Dask cluster")
