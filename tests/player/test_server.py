"""The routes, without a browser."""

import tempfile
import threading
import time
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import isscodec
from isscodec.player import feed, listen
from tests import songs

AT_REST = {"gainDb": 0, "pan": 0, "mute": False, "solo": False}
ORDER = {"format": "wav", "start": 0, "stop": songs.FRAMES, "strips": [AT_REST] * 3}


class Client(httpx.Client):
    """Relative paths lie under the root of the run."""

    def __init__(self, song, server):
        super().__init__(trust_env=False, timeout=60)
        self.song, self.address = song, server.address
        self.description = self.get(f"{server.address}song").json()
        self.base_url = server.address + self.description["root"].lstrip("/")

    def floats(self, path):
        return np.frombuffer(self.get(path).raise_for_status().content, "<f4")

    def export(self, **order):
        """The answer with the file, or the refusal."""
        started = self.post("exports", json=ORDER | order)
        if started.is_error:
            return started
        while (status := self.get(f"exports/{started.json()}")).is_success and not status.json()["done"]:
            time.sleep(0.01)
        return self.get(f"{status.url}/file")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Where temporary files go."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


@pytest.fixture
def client(serve, scratch):
    with closing(Client(*serve())) as client:
        yield client


def test_it_listens_on_loopback_alone():
    with listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_the_chunks_join_up_to_the_mix_and_the_stems(client):
    count = -(-songs.FRAMES // client.description["chunkFrames"])
    mix = np.concatenate([client.floats(f"mix/{number}").reshape(-1, 2) for number in range(count)])
    stems = np.concatenate([client.floats(f"stems/{number}").reshape(3, -1, 2) for number in range(count)], axis=1)
    assert_array_equal(mix, songs.mix())
    assert_array_equal(stems, list(songs.decoded().values()))
    for path in (f"mix/{count}", "stems/-1", f"waveforms/{10**30}", "exports/1", "exports/1/file"):
        assert client.get(path).status_code == 404


@pytest.mark.parametrize(("columns", "most_values"), [(2048, 1 << 22), (2048, 60_000), (5, 30_000)])
def test_a_waveform_is_the_peak_and_rms_of_each_column_however_it_is_read(columns, most_values, monkeypatch):
    monkeypatch.setattr(feed, "COLUMNS", columns)
    monkeypatch.setattr(feed, "MOST_PIECE_VALUES", most_values)
    with isscodec.open(songs.mix(), songs.side(), samplerate=songs.RATE) as song:
        pieces = feed.Feed(song, Path("song.wav"))
        drawn = np.hstack([np.frombuffer(pieces.waveforms(number), "<f4").reshape(4, -1, 2) for number in (0, 1)])
    tracks = np.array([songs.mix(), *songs.decoded().values()])
    parts = np.split(tracks, range(pieces.column_frames, songs.FRAMES, pieces.column_frames), axis=1)
    expected = [[abs(part).max(axis=(1, 2)), np.sqrt(np.mean(part**2, axis=(1, 2)))] for part in parts]
    assert_allclose(drawn, np.transpose(expected, (2, 0, 1)), rtol=1e-4, atol=1e-12)


def test_only_its_own_host_and_origin_are_answered(client):
    port = urlsplit(client.address).port
    own = [{}, {"Origin": client.address[:-1]}, {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}]
    foreign = [
        {"Host": f"other.invalid:{port}"},
        {"Host": f"other.invalid:{port}", "Origin": f"http://other.invalid:{port}"},
        {"Host": f"127.0.0.1:{port + 1}"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
    ]
    for path in (client.address, "mix/0"):
        assert {client.get(path, headers=headers).status_code for headers in own} == {200}
        assert {client.get(path, headers=headers).status_code for headers in foreign} == {403}
    assert client.post("exports", json=ORDER, headers=foreign[-1]).status_code == 403
    assert "default-src 'self'" in client.get(client.address).headers["Content-Security-Policy"]


@pytest.mark.parametrize("path", ["/../routes.py", "/%2e%2e/routes.py", "/pages/song.html", "/runs/0/mix/0"])
def test_nothing_is_served_but_the_page_and_this_song(client, path):
    connection = HTTPConnection(urlsplit(client.address).netloc)  # httpx would tidy the path
    connection.request("GET", path)
    assert connection.getresponse().status == 404
    connection.close()


def test_a_failure_to_read_is_a_sentence(client, monkeypatch):
    def fail(*_):
        raise isscodec.InputError("song.wav is cut short.")

    monkeypatch.setattr(client.song, "mix", fail)
    answer = client.get("mix/0")
    assert (answer.status_code, answer.text) == (422, "song.wav is cut short.")


def test_a_bad_export_is_refused_with_the_cause(client, scratch):
    for order, cause in [
        ({"format": "/../x.wav"}, "the formats are"),
        ({"strips": [AT_REST]}, "not described in full"),
        ({"strips": "abc"}, "not described in full"),
        ({"strips": [AT_REST | {"pan": 2}] * 3}, "The pan of 'drums'"),
        ({"strips": [AT_REST | {"gainDb": "loud"}] * 3}, "The gain of 'drums'"),
        ({"start": 0.5}, "whole number"),
        ({"stop": 0}, "empty"),
    ]:
        answer = client.export(**order)
        assert (answer.status_code, cause in answer.text) == (422, True), answer.text
    assert client.post("exports", content=b"{").status_code == 422
    assert client.post("exports", content=b" " * (1 << 16)).status_code == 413
    assert not list(scratch.glob("*/*"))


def test_exports_do_not_pile_up_and_go_with_the_server(client, serve, scratch):
    for _ in range(4):
        assert client.export().content.startswith(b"RIFF")
    assert len(list(scratch.glob("*/*"))) == 2
    serve.stop()
    assert not list(scratch.iterdir())


def test_a_cancelled_export_stops_and_leaves_nothing(client, scratch, monkeypatch):
    begun, cancelled, finished, save = threading.Event(), threading.Event(), [], client.song.save_remix

    def save_late(**arguments):
        begun.set()
        cancelled.wait()
        save(**arguments)
        finished.append(arguments["output"].name)

    monkeypatch.setattr(client.song, "save_remix", save_late)
    number = client.post("exports", json=ORDER).json()
    begun.wait()
    early = client.get(f"exports/{number}/file")
    client.delete(f"exports/{number}")
    cancelled.set()
    assert early.status_code == 409
    assert client.export().is_success
    assert finished == [path.name for path in scratch.glob("*/*")] == [f"{number + 1}.wav"]


def test_a_file_name_stays_text_in_the_download(serve, tmp_path):
    mix = songs.save(tmp_path / "a; b='é%.flac", songs.mix())
    with closing(Client(*serve(mix, songs.side()))) as client:
        assert client.description["title"] == mix.stem
        disposition = client.export().headers["Content-Disposition"]
    assert disposition == "attachment; filename*=utf-8''a%3B%20b%3D%27%C3%A9%25%20remix.wav"
