"""What an export's files are taken for."""

import logging
import re

import numpy as np
import pytest
import soundfile
import soxr

import isscodec
from isscodec.api.choices import Choices
from isscodec.api.planning import open_session, plan
from isscodec.cli import run
from isscodec.codec.fit import fit_stems
from tests.codec.studio import NAMES, RATE, delayed, equalised, limited, tracks, worst_sdr

SECONDS = 2.4
RAW = tracks(SECONDS)
BASS, KEYS, DRUMS = RAW
STEMS = dict(zip(NAMES, RAW, strict=True))
MASTERED = limited(equalised(RAW))
MASTER = MASTERED.sum(0)
OTHER_SONG = tracks(SECONDS, seed=1).sum(0)
CLICK = np.resize(np.pad(0.4 * np.sin(np.arange(600) / 5), (0, 15_000)), len(BASS))[:, None]


@pytest.fixture
def export(tmp_path, caplog):
    caplog.set_level(logging.INFO, "isscodec")

    def save(files):
        for name, audio in files.items():
            (path := tmp_path / "export" / f"{name}.wav").parent.mkdir(parents=True, exist_ok=True)
            soundfile.write(path, audio, RATE, "FLOAT")
        return tmp_path / "export"

    return save


def decided(source, **choices):
    """The stems' names and the mix's."""
    with open_session(source, choices=Choices.of(**choices)) as song:
        return sorted(song.stems), song.master_path and song.master_path.stem


def fitted(source, names=NAMES, **choices):
    with open_session(source, choices=Choices.of(**choices)) as song:
        stems = fit_stems(song.stems, song.master)
        assert sorted(stems.names) == sorted(names)
        return stems.read(0, stems.frames)[[stems.names.index(name) for name in names]]


@pytest.mark.parametrize("master", [{}, {"master": RAW.sum(0)}, {"master": MASTER}])
def test_a_clean_folder_needs_no_word(export, caplog, master):
    assert decided(export(STEMS | master))[0] == sorted(NAMES)
    assert not caplog.text


@pytest.mark.parametrize("delay", [0, 20_000])
def test_a_master_of_any_name_is_found(export, caplog, delay):
    assert decided(export(STEMS | {"Tune": delayed(MASTER, delay)})) == (sorted(NAMES), "Tune")
    assert re.search(r"The mix is \S*Tune\.wav.*--keep Tune", caplog.text)


def test_every_kind_of_extra_is_left_out_at_once_and_named(export, caplog):
    extras = {"a": BASS + DRUMS, "b": RAW.sum(0), "keys 2": KEYS, "c": CLICK, "d": OTHER_SONG, "e": MASTER[RATE:70_000]}
    assert decided(export(STEMS | extras | {"master": MASTER})) == (sorted(NAMES), "master")
    for name in extras:
        assert re.search(rf"Left out \S*/{name}\.wav.*--keep '?{name}", caplog.text)


def test_a_parallel_bus_a_double_and_a_faint_track_stay(export):
    added = {"a": 0.1 * np.tanh(20 * DRUMS), "b": 0.5 * (BASS + DRUMS), "c": KEYS, "d": 0.01 * OTHER_SONG}
    master = limited(np.stack([*RAW, *added.values()])).sum(0)
    assert decided(export(STEMS | added | {"master": master}))[0] == sorted([*NAMES, *added])


def test_without_a_master_a_bus_is_left_out_and_is_not_the_mix(export):
    assert decided(export(STEMS | {"a": limited(RAW[::2]).sum(0), "keys copy": KEYS})) == (sorted(NAMES), None)


def test_without_a_master_what_may_be_meant_is_kept_with_a_warning(export, caplog):
    extras = {"keys 2": KEYS, "parallel": BASS + DRUMS, "clip": OTHER_SONG[:RATE]}
    assert decided(export(STEMS | extras)) == (sorted([*NAMES, *extras]), None)
    assert [record.levelname for record in caplog.records if "--leave-out" in record.message] == 3 * ["WARNING"]


def test_two_mixes_need_a_name_to_tell_them_apart(export):
    folder = export(STEMS | {"Tune a": RAW.sum(0), "Tune b": MASTER})
    with pytest.raises(isscodec.InputError, match=r"Tune a\.wav and .*Tune b\.wav could be the mix.*--mix"):
        decided(folder)
    (folder / "Tune b.wav").rename(folder / "Tune final.wav")
    assert decided(folder) == (sorted(NAMES), "Tune final")


def test_the_user_overrules(export):
    folder = export(STEMS | {"bus": BASS + DRUMS, "Tune": MASTER})
    assert decided(folder, keep=["BUS", "tune.wav"], leave_out="k*") == (["Tune", "bass", "bus", "drums"], None)


def test_tracks_that_were_named_one_by_one_are_only_warned_of(export, caplog):
    stems = STEMS | {"bus": BASS + DRUMS}
    assert decided(sorted(export(stems | {"master": MASTER}).iterdir()))[0] == sorted(stems)
    assert list(plan(stems | {"all": RAW.sum(0)}, RATE).stems) == [*stems, "all"]
    assert caplog.text.count("it is kept since you named it") == 3


def test_late_stems_are_moved_though_a_bus_hides_one(export, caplog):
    late = {"keys": delayed(KEYS, 30_000), "drums": delayed(DRUMS, 64), "bus": BASS + DRUMS}
    assert worst_sdr(MASTERED, fitted(export(STEMS | late | {"master": MASTER}))) > 30
    assert (
        re.search(r"keys.wav earlier by .*\(680 ms", caplog.text) and "drums.wav earlier by 64 samples" in caplog.text
    )


def test_a_drifting_master_is_found_beside_a_late_stem(export):
    truth = np.stack([soxr.resample(stem, 1.0005, 1) for stem in limited(RAW)])
    assert worst_sdr(truth, fitted(export(STEMS | {"keys": delayed(KEYS, 2048), "Tune": truth.sum(0)}))) > 35


def test_subfolders_are_read_and_earlier_outputs_in_them_are_not(export):
    files = {"low/take": BASS, "high/take": KEYS, "drums": DRUMS, "decoded/drums": DRUMS + 0.3 * KEYS}
    assert decided(export(files))[0] == ["drums", "high take", "low take"]


def test_a_folder_of_songs_is_refused(export):
    with pytest.raises(isscodec.InputError, match="use batch"):
        decided(export({f"{song}/{name}": BASS for song in "ab" for name in ("mixture", "bass")}))


def test_each_track_of_a_group_keeps_a_fader_of_its_own(export):
    truth = tracks(4) * np.array([0.4, 1, 1.6])[:, None, None]
    folder = export(dict(zip(NAMES, tracks(4), strict=True)) | {"master": truth.sum(0)})
    stems = fitted(folder, ["rhythm", "keys"], groups={"rhythm": ["bass", "dr*"]})
    assert worst_sdr([truth[0] + truth[2], truth[1]], stems) > 28


def test_groups_come_first_and_may_hold_more_tracks_than_a_song_has_stems():
    noise = np.random.default_rng(0).normal(0, 0.01, (70, 2000, 1))
    stems = {f"Song_{number} [a]": stem for number, stem in enumerate(noise)}
    found = plan(stems, 8000, groups={"z": "6?*", "a": ["1*", "2 [a]"]}, names={"x": "0 *"}, short_names=True)
    assert list(found.stems)[:4] == ["z", "a", "x", "3 [a]"]
    assert (len(found.stems["z"]), len(found.stems["a"])) == (11, 12)
    with pytest.raises(isscodec.InputError, match=r"70 stems.*--group"):
        plan(stems, 8000)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"groups": {"a": ["bass", "vox"]}}, "No track matches 'vox' of --group a.*bass, keys and drums"),
        ({"groups": {"a": "*", "b": "keys"}}, "Earlier groups"),
        ({"groups": {"keys": "bass"}}, "Two stems would be named 'keys'"),
        ({"groups": ["bass"]}, "map each name"),
        ({"names": {"a": "*s"}}, "--name a matches bass, keys and drums"),
        ({"keep": [3]}, "give a pattern"),
        ({"leave_out": "*"}, "no stems"),
    ],
)
def test_a_mistaken_choice_is_named(choices, message):
    with pytest.raises(isscodec.InputError, match=message):
        plan({name: stem[:100] for name, stem in STEMS.items()}, RATE, **choices)


@pytest.mark.parametrize("command", ["encode", "batch"])
def test_a_dry_run_shows_the_plan_and_writes_nothing(export, tmp_path, capsys, command):
    folder = export(STEMS | {"bus": BASS + DRUMS, "master": RAW.sum(0)})
    choices = ["--group", "rhythm=bass, dr*", "--name", "Piano=keys"]
    assert run([command, str(folder), "-o", str(tmp_path / "out.iss"), "--dry-run", *choices]) == 0
    shown = " ".join(capsys.readouterr().out.replace(f"{folder}/", "").split())
    assert "Mix: master.wav Stems: rhythm bass.wav drums.wav Piano keys.wav Left out: bus.wav, which is" in shown
    assert not (tmp_path / "out.iss").exists()


def test_a_catalogue_takes_groups_that_some_songs_lack(export, tmp_path):
    folder = export({"a/bass": BASS[:9000], "a/drums": DRUMS[:9000], "b/keys": KEYS[:9000]})
    options = ["--profile", "parametric", "--workers", "1", "--group", "rhythm=bass,drums"]
    assert run(["batch", str(folder), "-o", str(tmp_path / "out"), *options]) == 0
    assert [list(isscodec.info(tmp_path / "out" / f"{song}.iss").names) for song in "ab"] == [["rhythm"], ["keys"]]


def test_a_sum_that_was_turned_down_not_to_clip_is_not_fitted(tmp_path):
    loud = {name: 8 * stem[:20_000] for name, stem in STEMS.items()}
    report = isscodec.encode_file(loud, tmp_path / "song.flac", samplerate=RATE, profile="parametric")
    assert re.fullmatch(r"The mix is the sum of the stems, turned down by [\d.]+ dB\.", report.fit)


@pytest.mark.parametrize("song", ["mismatched/rock", "mismatched/hendrix", "multitrack/panned"])
def test_real_raw_tracks_all_stay(corpus, song):
    assert decided(corpus / song)[0] == sorted({path.stem for path in (corpus / song).glob("*.flac")} - {"mixture"})
