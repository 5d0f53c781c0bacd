"""The optional libraries, and what to tell a user who lacks one."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.util import find_spec


@dataclass(frozen=True)
class Extra:
    name: str  # as pip knows it
    module: str
    purpose: str
    distribution: str = ""  # of the module, if its name differs

    @property
    def is_installed(self) -> bool:
        return find_spec(self.module) is not None

    @property
    def library(self) -> str:
        return self.distribution or self.module

    @property
    def advice(self) -> str:
        return f'For {self.purpose}, install {self.library}: pip install "isscodec[{self.name}]"'


PLOT = Extra("plot", "matplotlib", "plots")
MOS = Extra("mos", "zimtohrli", "MOS")
VISQOL = Extra("visqol", "visqol", "ViSQOL", "visqol-python")
CLUSTER = Extra("cluster", "distributed", "a Dask cluster")

MODELS = {extra.name: extra for extra in (MOS, VISQOL)}  # of listeners, by the name of their score
