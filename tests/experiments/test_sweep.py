import csv
import shutil
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.signal import lfilter

import isscodec
from isscodec.dsp.audio import ArraySignal
from isscodec.experiments.metrics.opinions import Opinions
from isscodec.experiments.sweep import running
from isscodec.experiments.sweep.masking import OracleMask, WithRemainder
from isscodec.experiments.sweep.results import FIRST_COLUMNS
from tests.arrays import ArrayStems
from tests.experiments.catalogue import FRAMES, InProcess, rows, save_dataset, save_song, stems
from tests.songs import FULL_SCALE, RATE, sdr

MARKUP, FORMULA = "<b id=injected>$x$", "=1+1"
QUICK = ("--no-mos", "--method", "paper")


def hissing_bass():
    """It overlaps the drums everywhere. A clean one parts from them so easily that the codec cannot spend its rate."""
    return stems()["bass"] + np.random.default_rng(0).integers(-100, 101, (FRAMES, 2)) / FULL_SCALE


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """The default methods, on a song with awkward names and a silent stem."""
    pytest.importorskip("matplotlib")
    pytest.importorskip("zimtohrli")
    folder, bass = tmp_path_factory.mktemp("sweep"), hissing_bass()
    save_song(folder / "songs" / MARKUP, bass=None, lead=None, rest=0 * bass, **{FORMULA: bass})
    running.sweep(folder / "songs", folder / "out", running.Plan([], [0.01, 8, 16], Opinions(("mos",))), InProcess())
    return folder


@pytest.fixture
def sweep(tmp_path, command, monkeypatch):
    """With no plots, which take longer than the trials."""
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    save_dataset(tmp_path / "songs", "one")
    return lambda *options: command("sweep", tmp_path / "songs", "-o", tmp_path / "out", *options)


def chosen(folder, **cells):
    return [row for row in rows(folder) if cells.items() <= row.items()]


def mean_sdr(folder, method):
    return np.mean([float(row["sdr"]) for row in chosen(folder, method=method)])


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.text += text


def test_there_is_a_row_for_each_stem_method_and_rate(swept):
    table = rows(swept / "out")
    assert len({(row["stem"], row["method"], row["target_kbps"]) for row in table}) == len(table) == 3 * (4 * 3 + 1)
    assert {row["method"] for row in table} == {"hybrid", "parametric", "opus", "opus+mix", "oracle"}
    assert {row["stem"] for row in table} == {f"'{FORMULA}", "drums", "rest"}
    assert {(row["status"], row["sdr"]) for row in chosen(swept / "out", target_kbps="0.01")} == {("unreachable", "")}
    assert {row["status"] for row in chosen(swept / "out", stem="rest", target_kbps="16")} == {"silent"}
    for row in chosen(swept / "out", stem="drums", target_kbps="16"):
        assert 0.9 * 16 < float(row["kbps"]) <= 16
        assert 2 < float(row["mos"]) <= 5


def test_a_row_is_what_the_library_gives(swept):
    song = swept / "songs" / MARKUP
    side = isscodec.encode(song, kbps=3 * 16)
    (row,) = chosen(swept / "out", stem="drums", method="hybrid", target_kbps="16")
    assert (int(row["bytes"]), row["kbps"]) == (len(side), f"{8 * len(side) / 1000 / (FRAMES / RATE) / 3:.3f}")
    decoded = isscodec.decode(song / "mixture.wav", side=side)
    assert float(row["sdr"]) == pytest.approx(sdr(stems()["drums"], decoded["drums"]), abs=1e-3)


def test_opus_is_in_time_and_gains_from_the_mix(swept):
    alone, helped = (
        float(chosen(swept / "out", stem=f"'{FORMULA}", method=method, target_kbps="16")[0]["sdr"])
        for method in ("opus", "opus+mix")
    )
    assert 10 < alone < helped


def test_the_report_stands_alone_and_names_stay_text(swept):
    page = Page(swept / "out" / "report.html")
    assert all(text in page.text for text in (MARKUP, "Bjøntegaard", "zimtohrli", np.__version__, "unreachable"))
    assert f"'{FORMULA}" not in page.text
    assert not {"b", "script", "link"} & {tag for tag, _ in page.tags}
    assert [attributes["src"][:5] for _, attributes in page.tags if "src" in attributes] == ["data:"]
    for name in ("sdr", "mos", "quality"):
        assert ElementTree.parse(swept / "out" / f"{name}.svg").getroot().tag.endswith("svg")
        assert (swept / "out" / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_redrawing_needs_only_the_table_as_a_spreadsheet_saves_it(swept, tmp_path, command):
    text = (swept / "out" / "results.csv").read_text(encoding="utf-8-sig")
    (tmp_path / "results.csv").write_text(text.replace(",", ";").replace(".", ","), encoding="cp1252")
    assert command("sweep", "--redraw", "-o", tmp_path)[0] == 0
    assert (tmp_path / "quality.svg").read_bytes() == (swept / "out" / "quality.svg").read_bytes()
    (tmp_path / "results.csv").write_text(text.replace(",16,", ",many,", 1), encoding="utf-8")
    assert "cannot be read" in command("sweep", "--redraw", "-o", tmp_path)[2]


def test_the_hybrid_profile_takes_a_tuning_or_a_quality(sweep, tmp_path):
    methods = (f"--method=hybrid{setting}" for setting in ("", ":tune=sdr", ":quality=3"))
    assert sweep("--no-mos", "--rates", "8", *methods)[0] == 0
    assert {row["target_kbps"] for row in chosen(tmp_path / "out", method="hybrid:quality=3")} == {""}
    assert mean_sdr(tmp_path / "out", "hybrid:tune=sdr") > mean_sdr(tmp_path / "out", "hybrid")


def test_a_table_without_the_later_columns_is_redrawn(sweep, tmp_path, command):
    printed = sweep(*QUICK)[1]
    table = rows(tmp_path / "out")
    with (tmp_path / "out" / "results.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([FIRST_COLUMNS, *(list(row.values())[:14] for row in table)])
    status, again, _ = command("sweep", "--redraw", "-o", tmp_path / "out")
    assert (status, again.splitlines()[:2]) == (0, printed.splitlines()[:2])


def test_a_total_rate_pays_for_the_mix_and_all_three_uses_are_scored(tmp_path, command):
    pytest.importorskip("matplotlib")
    pytest.importorskip("zimtohrli")
    song, out = save_song(tmp_path / "song", lead=None, bass=hissing_bass()), tmp_path / "out"
    status, printed, _ = command("sweep", song, "-o", out, "--total-rates", "4,96")
    assert (status, "MOS at rest" in printed) == (0, True)
    assert {row["status"] for row in chosen(out, target_kbps="4")} == {"unreachable"}
    ours, theirs = (chosen(out, stem="bass", method=method, target_kbps="96")[0] for method in ("hybrid", "opus"))
    for row in (ours, theirs):
        assert 0.9 * 96 < 8 * int(row["bytes"]) / 1000 / (FRAMES / RATE) == pytest.approx(float(row["kbps"]), abs=1e-3)
        assert float(row["kbps"]) <= 96
    assert 0.2 < int(ours["mix_bytes"]) / int(ours["bytes"]) < 0.9
    assert (theirs["mix_bytes"], theirs["rate_covers"]) == ("", "total")
    drums = chosen(out, stem="drums", method="hybrid", target_kbps="96")[0]
    assert (ours["mos_muted"], ours["mos_at_rest"]) == (drums["mos"], drums["mos_at_rest"])  # there are two stems
    assert "A stem muted" in (out / "listening.svg").read_text(encoding="utf-8")
    assert "pays for any mix" in Page(out / "report.html").text


def test_at_a_total_rate_a_method_may_name_its_mix_and_one_without_a_rate_must(sweep, tmp_path):
    assert "paper:mix=opus@128" in sweep("--total-rates", "96", *QUICK)[2]
    assert "not both" in sweep("--total-rates", "96", "--rates", "8")[2]
    methods = ("--method=paper:mix=mp3@32", "--method=parametric:mix=mp3@32")
    assert sweep("--total-rates", "24,64", "--no-mos", *methods)[0] == 0
    paper, too_low, fitting = chosen(tmp_path / "out", stem="bass")
    assert paper["mix_bytes"] == fitting["mix_bytes"]
    assert (too_low["status"], too_low["note"][:15]) == ("unreachable", "The mix takes 3")
    sweep(*QUICK)
    assert int(paper["bytes"]) == int(paper["mix_bytes"]) + int(rows(tmp_path / "out")[0]["bytes"])


def test_visqol_is_refused_before_any_work_if_it_is_not_installed(sweep, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "visqol", None)
    status, _, err = sweep("--visqol")
    assert (status, "isscodec[visqol]" in err, (tmp_path / "out").exists()) == (1, True, False)


def test_without_the_extras_it_says_what_to_install(sweep, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "zimtohrli", None)
    status, _, err = sweep("--method", "paper")
    assert (status, [row["mos"] for row in rows(tmp_path / "out")]) == (0, [""] * 3)
    for text in (err, Page(tmp_path / "out" / "report.html").text):
        assert "isscodec[plot]" in text
        assert "isscodec[mos]" in text


def test_only_new_trials_are_run(sweep, tmp_path, monkeypatch):
    parametric = ("--no-mos", "--method", "parametric", "--rates")
    assert "Ran 1 trial, and kept 0" in sweep(*parametric, "8")[1]
    assert "Ran 1 trial, and kept 1" in sweep(*parametric, "8.0,1e5")[1]
    assert {row["status"] for row in chosen(tmp_path / "out", target_kbps="100000")} == {"saturated"}
    save_song(tmp_path / "songs" / "one", 1)
    assert "Ran 1 trial," in sweep(*parametric, "8")[1]
    assert len(rows(tmp_path / "out")) == 3
    for record in (tmp_path / "out" / ".sweep").glob("*.json"):
        record.write_bytes(record.read_bytes()[:100])
    assert "Ran 1 trial," in sweep(*parametric, "8")[1]
    monkeypatch.setattr("isscodec.experiments.sweep.trial.source_digest", lambda package: "edited")
    assert "Ran 1 trial," in sweep(*parametric, "8")[1]


def test_methods_on_request(sweep, tmp_path):
    methods = ("paper", "paper:step=6,bands=4", "paper:filter=wiener", "oracle", "oracle:mix=mp3@16", "2df", "score")
    assert sweep("--no-mos", *(f"--method={method}" for method in (*methods, "nmf")))[0] == 0
    out = tmp_path / "out"
    assert mean_sdr(out, "paper:bands=4,step=6") < mean_sdr(out, "paper") < mean_sdr(out, "paper:filter=wiener")
    assert 3 < mean_sdr(out, "oracle:mix=mp3@16") < mean_sdr(out, "oracle")
    assert [(row["stem"], row["bytes"]) for row in chosen(out, method="2df")] == [
        ("harmonic", "0"),
        ("percussive", "0"),
    ]
    assert [row["status"] for row in chosen(out, method="nmf")] == ["ok"] * 3
    assert {row["status"] for row in chosen(out, method="score")} == {"unsuited"}


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("vorbis", "choose among"),
        ("hybrid,opus", "repeat --method"),
        ("hybrid:bands=3", "no option 'bands'"),
        ("hybrid:filter=wiener", "names no filter"),
        ("hybrid:exact-mix=no", "exact_mix=true"),
        ("hybrid:tune=loud", "perceptual or sdr"),
        ("hybrid:mix=mp3", "mp3@192"),
        ("opus:mix=mp3@192", "does not use the mix"),
        ("nmf:sources=0", "cannot take"),
        ("oracle:bands", "is no setting"),
    ],
)
def test_a_bad_method_is_refused_before_any_work(sweep, tmp_path, method, message):
    assert message in sweep("--method", method)[2]
    assert not (tmp_path / "out").exists()


def test_a_bad_song_is_reported_once_and_the_rest_are_measured(sweep, tmp_path):
    (shutil.copytree(tmp_path / "songs" / "one", tmp_path / "songs" / "bad") / "bass.wav").write_text("not audio")
    status, _, err = sweep(*QUICK, "--method", "oracle")
    assert (status, err.count("bass.wav")) == (1, 1)
    assert {(row["song"], row["status"]) for row in rows(tmp_path / "out")} == {("bad", "failed"), ("one", "ok")}
    assert "Trials failed on bad" in Page(tmp_path / "out" / "report.html").text


def test_a_mastered_mix_is_scored_against_the_fitted_stems(sweep, tmp_path):
    sweep(*QUICK)
    exact = mean_sdr(tmp_path / "out", "paper")
    save_song(tmp_path / "songs" / "one", mix=None, mixture=lfilter([0.45, 0.05], 1, sum(stems().values()), axis=0))
    assert "scored as fitted" in sweep(*QUICK)[2]
    assert mean_sdr(tmp_path / "out", "paper") == pytest.approx(exact, abs=0.3)


def test_results_that_no_sweep_wrote_need_force(sweep, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "results.csv").write_text("mine")
    assert [sweep(*QUICK)[0], sweep(*QUICK)[0], (tmp_path / "out" / "results.csv").read_text()] == [1, 1, "mine"]
    assert sweep(*QUICK, "--force")[0] == 0


@pytest.mark.parametrize("kind", [OracleMask, WithRemainder])
def test_masked_stems_sum_to_the_mix_wherever_a_span_starts(kind):
    truth = np.stack(list(stems().values()))
    masked = kind(ArrayStems(0.8 * truth, RATE, tuple(stems())), ArraySignal(truth.sum(0), RATE))
    whole = masked.read(0, FRAMES)
    np.testing.assert_allclose(whole.sum(0), truth.sum(0), atol=1e-5)
    np.testing.assert_allclose(masked.read(5001, 9000), whole[:, 5001:9000], atol=1e-6)
