import pytest

from isscodec.cli import run
from tests.experiments.catalogue import InProcess


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs the command line with its jobs in this process, and gives the status, stdout and stderr."""
    monkeypatch.setattr("isscodec.experiments.jobs.local.LocalWorkers", lambda *_: InProcess())

    def call(*arguments):
        return run(list(map(str, arguments))), *capsys.readouterr()

    return call
