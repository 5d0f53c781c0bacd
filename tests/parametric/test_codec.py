import numpy as np
import pytest

from isscodec import parametric
from isscodec.container.budget import Budget
from isscodec.errors import InputError
from tests.blocks import band, noises, panned, sdr
from tests.parametric.roundtrip import decode, encode

RATE = 8000
FIRST, SECOND, THIRD, FOURTH = noises(4, 2 * RATE)
STEREO = np.column_stack([THIRD, FOURTH])
both_filters = pytest.mark.parametrize("filter", ["pcmv", "wiener"])


def roundtrip(stems, filter="pcmv", samplerate=RATE):
    return decode(encode(stems, samplerate), np.sum(stems, 0), filter)


def described(stems, samplerate=RATE, **options):
    coded = encode(stems, samplerate, **options)
    return parametric.decoder(coded.shape, coded.settings).describe()


@both_filters
@pytest.mark.parametrize("angles", [(30, 60), (44, 45), (0, 90), (0, 1), (90, 45), (45, 135), (100, 170)])
def test_two_mono_stems_at_different_angles_come_back_whole(angles, filter):
    stems = [panned(FIRST, angles[0]), panned(SECOND, angles[1])]
    assert sdr(stems, roundtrip(stems, filter)).min() > 90


@both_filters
@pytest.mark.parametrize("stem", [STEREO, STEREO * [1, 1e-3], panned(FIRST, 17), FIRST[:, None]])
def test_a_silent_stem_stays_silent_and_leaves_the_other_whole(stem, filter):
    stems = np.array([stem, 0 * stem], np.float32)
    decoded = roundtrip(stems, filter)
    assert sdr(stem, decoded[0]) > 90
    assert not decoded[1].any()


@both_filters
def test_a_silent_song_costs_two_bits_a_row(filter):
    stems = np.zeros((2, RATE, 2), np.float32)
    coded = encode(stems, RATE)
    assert len(coded.payloads[0]) == 1 + 22  # the code, and 43 instants of two sources
    assert not coded.encoder.energies().any()
    assert not decode(coded, stems[0], filter).any()


@both_filters
@pytest.mark.parametrize("angle", [0, 30, 90, 135])
def test_stems_at_one_angle_separate_as_in_a_mono_song(angle, filter):
    mono = roundtrip(np.array([FIRST, SECOND])[..., None], filter)
    decoded = roundtrip([panned(FIRST, angle), panned(SECOND, angle)], filter)
    assert sdr([panned(stem, angle) for stem in mono], decoded).min() > 60
    assert sdr(np.array([FIRST, SECOND])[..., None], mono).min() > 5


def test_pan_angles_and_balances_are_found():
    stems = [
        panned(FIRST, 30),
        panned(FIRST, 120),
        panned(FIRST, 90),
        0 * STEREO,
        np.column_stack([FIRST, FIRST[::-1] / 2]),
    ]
    for law in ("a-law", "mu-law"):
        assert described(np.array(stems), law=law)["placements"] == [
            "mono at 30 degrees",
            "mono at 60 degrees in anti-phase",
            "mono at 90 degrees",
            "mono at 45 degrees",
            "stereo at 1.00:0.50",
        ]


def test_dither_in_a_long_pause_leaves_a_stem_mono():
    stem = np.concatenate([panned(FIRST, 20), np.zeros((10 * RATE, 2))])
    stem += np.random.default_rng(0).triangular(-1, 0, 1, stem.shape) / 2**15
    assert described([stem])["placements"] == ["mono at 20 degrees"]


def test_a_voice_that_moves_is_stereo():
    stem = np.concatenate([panned(FIRST, 20), panned(SECOND, 70)])
    assert described([stem])["placements"][0].startswith("stereo")


def test_a_click_in_an_empty_channel_does_not_silence_a_quiet_stem():
    stems = np.array([panned(FIRST, 90), panned(SECOND, 0) * 1e-4])
    stems[0, 5000, 1] = 1e-3
    assert sdr(stems, roundtrip(stems))[1] > 5


@pytest.mark.parametrize("channels", [1, 2])
def test_wiener_stems_sum_to_any_mix(channels):
    stems = band(2 * RATE)[..., :channels]
    stems[1:, 3000:9000] = stems[0, 6000:9000] = 0
    mix = stems.sum(0) + 0.1 * STEREO[:, :channels]
    assert sdr(mix, decode(encode(stems, RATE), mix, "wiener").sum(0)) > 110


@pytest.mark.parametrize("frames", [1, 2, 191, 192, 193, 11_903, 11_904, 11_905])  # around a hop and a block
def test_any_length(frames):
    stems = np.array([panned(FIRST[:frames], 10), panned(SECOND[:frames], 70)])
    coded = encode(stems, RATE)
    assert coded.shape.block_frames == 11_904
    assert sdr(stems, decode(coded, stems.sum(0))).min() > 90


@pytest.mark.parametrize("samplerate", [8000, 11_025, 44_100, 48_000, 96_000, 384_000])
def test_frames_keep_their_duration_at_any_sample_rate(samplerate):
    stems = band(samplerate // 4)
    assert described(stems, samplerate)["frame_length"] / samplerate == pytest.approx(2048 / 44_100, rel=0.04)
    assert sdr(stems, roundtrip(stems, samplerate=samplerate)).min() > 1


def test_the_defaults_are_the_published_settings():
    settings = described(band(100), 44_100)
    assert [settings[name] for name in ("frame_length", "bands", "step_db", "law")] == [2048, 76, 2.0, "a-law"]


def test_64_stems_that_take_turns():
    stems = np.zeros((64, 64 * 600, 2), np.float32)
    for number, stem in enumerate(stems):
        stem[600 * number :][:200] = STEREO[200 * number :][:200]
    coded = encode(stems, RATE)
    assert sdr(stems, decode(coded, stems.sum(0))).min() > 90
    signals, errors = coded.encoder.energies().sum(0)
    assert (errors < 1e-9 * signals).all()


@pytest.mark.parametrize("gain", [2.0**-80, 2.0**15, 2.0**100])
def test_the_level_does_not_matter(gain):
    stems = band(RATE)
    assert sdr(roundtrip(stems), roundtrip(stems * np.float32(gain)) / gain).min() > 100


def test_a_lost_block_shares_the_mix_equally():
    stems = band(4 * RATE)
    coded, mix = encode(stems, RATE), stems.sum(0)
    first, _, last = coded.payloads
    decoded = decode(coded._replace(payloads=[first, None, last]), mix, "wiener")
    assert sdr(mix, decoded.sum(0)) > 110
    np.testing.assert_allclose(decoded[:, 13_000:23_000], [mix[13_000:23_000] / 4] * 4, atol=1e-6)


def test_every_block_is_measured_and_reported():
    stems, reports = band(12 * RATE), []
    stems[0, : 2 * RATE] = stems[0, 4 * RATE :] = 0
    coded = encode(stems, RATE, progress=reports.append)
    signals, errors = coded.encoder.energies().swapaxes(0, 1)
    true = sdr(stems, decode(coded, stems.sum(0)))
    np.testing.assert_allclose(10 * np.log10(signals.sum(0) / errors.sum(0)), true, atol=0.05)
    np.testing.assert_allclose(signals.sum(0), np.square(stems).sum(axis=(1, 2)), rtol=0.02)
    assert np.flatnonzero(signals[:, 0]).tolist() == [1, 2]
    assert reports == [number / 9 for number in range(1, 10)]


def test_the_bytes_do_not_depend_on_the_threads(monkeypatch):
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("ISSCODEC_THREADS", threads)
        results.append(encode(band(6 * RATE), RATE, Budget(9000, 8))[:3])
    assert results[0] == results[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bands": 0}, "from 1 to 193, or a longer frame"),
        ({"bands": 256, "frame_length": 1024}, r"from 1 to 255\.$"),
        ({"bands": 7.5}, "whole number"),
        ({"step_db": 0.4}, "from 0.5 to 25"),
        ({"step_db": float("nan")}, "from 0.5 to 25"),
        ({"step_db": "2"}, "from 0.5 to 25"),
        ({"frame_length": 1023}, "even number"),
        ({"frame_length": 30}, "32 to 16000"),
        ({"frame_length": 16_002}, "32 to 16000"),
        ({"law": "b-law"}, "a-law or mu-law"),
    ],
)
def test_a_bad_option_is_refused_with_its_range(options, message):
    with pytest.raises(InputError, match=message):
        encode(band(10), RATE, **options)


@pytest.mark.parametrize(("frame_length", "bands", "step_db"), [(32, 17, 25), (16_000, 255, 0.5), (16_000, 1, 2)])
def test_the_extreme_options_work(frame_length, bands, step_db):
    stems = np.array([panned(FIRST, 10), panned(SECOND, 70)])
    coded = encode(stems, RATE, frame_length=frame_length, bands=bands, step_db=step_db)
    assert sdr(stems, decode(coded, stems.sum(0))).min() > 90


def test_an_unknown_filter_is_refused():
    with pytest.raises(InputError, match="pcmv or wiener"):
        roundtrip(band(10), "mask")
