"""Small datasets, and ways to run the commands on them."""

import csv
import subprocess
import sys
import time

import numpy as np

from tests import songs
from tests.songs import RATE, save

FRAMES = 2 * RATE
PATIENCE_SECONDS = 120


class InProcess:
    """Workers that spare a test the start of a process."""

    def __init__(self):
        self.jobs = []

    def run(self, attempt, jobs):
        for job in jobs:
            self.jobs.append(job)
            yield job, attempt(job)


def stems(number=0):
    """Each number gives another excerpt."""
    start = RATE + number * RATE // 4
    return {name: stem[start : start + FRAMES] for name, stem in songs.stems().items()}


def save_song(folder, number=0, mix="mixture.wav", **changed):
    parts = {name: stem for name, stem in (stems(number) | changed).items() if stem is not None}
    for name, stem in parts.items():
        save(folder / f"{name}.wav", stem)
    if mix:
        save(folder / mix, np.sum(list(parts.values()), axis=0))
    return folder


def save_dataset(folder, *names):
    for number, name in enumerate(names):
        save_song(folder / name, number)
    return folder


def rows(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def start(*arguments, module="isscodec", **options):
    return subprocess.Popen([sys.executable, "-m", module, *map(str, arguments)], **options)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found
