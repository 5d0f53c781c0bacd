"""The encoder's searches by rate and distortion, against plain twins that try every candidate."""

import math
from itertools import product

import numpy as np
import pytest

from isscodec.container.profile import Shape
from isscodec.entropy.range_coder import writer
from isscodec.hybrid.encoding import gains, levels, quantiser, survey
from isscodec.hybrid.encoding.analysis import analyse
from isscodec.hybrid.encoding.goal import Goal
from isscodec.hybrid.encoding.tuning import tuning_for
from isscodec.hybrid.envelope import blank_envelopes, levels_of, predict_level, record_level
from isscodec.hybrid.geometry import Block, longest_frame
from isscodec.hybrid.residual import ENTRY
from isscodec.hybrid.tables import trained_tables
from isscodec.hybrid.tiling import TILE
from tests.arrays import ArrayStems
from tests.blocks import band
from tests.hybrid.plain_basics import TABLES, add, bits, clamp
from tests.hybrid.plain_decoder import power
from tests.hybrid.plain_residual import NEXT, ratio, scales
from tests.hybrid.roundtrip import RATE

SHAPING = 20, 11, 150


def allowed(noise, loud, zone):
    return -add(-(noise + (SHAPING[0] * (loud - noise) >> 5) + SHAPING[1] * (max(zone, 1) - 4)), -(noise + SHAPING[2]))


def symbol_bits(prefix, row, column):
    weights = np.array(TABLES[2][f"{prefix}distributions"][TABLES[2][f"{prefix}contexts"][row][column]])
    return np.log2(weights.sum() / weights)


def level_distortion(stated, c, true, chosen, axes, noise, floor, bins, weight):
    """`true` and `chosen` are the powers of all components, and `axes` their unit vectors."""

    def covariance(powers):
        return (axes.T * powers) @ axes

    def rest(powers):
        return 1 / (axes[c] @ np.linalg.solve(covariance(np.where(np.arange(len(powers)) == c, 0, powers)), axes[c]))

    filtered = np.linalg.solve(covariance(true), axes[c])
    leverage = max(filtered @ covariance(true**2) @ filtered, 1)
    noise, floor, gain = noise / leverage, floor / leverage, stated / (stated + rest(chosen))
    expected, actual = gain * rest(chosen), (1 - gain) ** 2 * true[c] + gain**2 * rest(true)
    ideal = 1 / (1 / true[c] + 1 / rest(true))
    mismatch = (actual + noise) / (expected + noise) - 1 + np.log((expected + noise) / (ideal + noise))
    envelope = np.log((expected + floor) / (ideal + floor)) ** 2 + np.log((actual + floor) / (ideal + floor)) ** 2
    return bins / 2 * mismatch / np.log(2) + weight * envelope, levels.NEGLIGIBLE * min(noise, floor)


def test_each_level_is_the_cheapest_between_the_likeliest_and_the_true_one():
    frames, step, floor, network = longest_frame(RATE), 20, 1e-6, trained_tables(2).network
    stems = band(frames)[:3] + np.random.default_rng(0).normal(0, 0.003, (3, frames, 2)).astype(np.float32)
    block = Block(Shape(RATE, 2, frames, 3, frames), 0)
    spectra = analyse(ArrayStems(stems, RATE, tuple("abc")), block, tuning_for(8, Goal())).spectra
    tiles, noise = spectra.tiling.tiles, np.full((3, len(block.regions)), 1050)
    written, replayed = (blank_envelopes(tiles, noise, step, 2) for _ in range(2))
    targets = levels.LevelTargets(spectra.powers, spectra.pan_angles, np.full(3, floor), 4.0, SHAPING)
    levels.write_levels(writer(10_000), written, tiles, network, targets)

    for t, (tile, true, found) in enumerate(zip(tiles, spectra.powers, levels_of(written).tolist(), strict=True)):
        angles = np.pi / 1440 * (spectra.pan_angles[:, tile["zone"], None] + [0, 720]).ravel()
        axes, chosen = np.column_stack([np.cos(angles), np.sin(angles)]), true.copy()
        centre, bins = (tile["low"] + tile["high"]) / 2 + 85, tile["stop"] - tile["start"]
        for c, level in enumerate(found):
            reference = predict_level(replayed, tiles, t, c, network)
            loud = round(16 * math.log2(max(true[c], true[c ^ 1]))) + 1280
            terms = power(allowed(1050, loud, tile["zone"])), floor * 485 / centre + true[c ^ 1] / 4, bins
            terms = c, true, chosen, axes, *terms, 4 * 74 * bins / centre
            wanted = (16 * math.log2(max(true[c], level_distortion(1, *terms)[1])) + 1280) / step
            likeliest = reference + int(replayed.scores[:15].argmax()) - 7
            last = math.ceil(wanted) if wanted > likeliest else math.floor(wanted)
            between = np.arange(min(likeliest, last), max(likeliest, last) + 1)
            candidates = between[(abs(between - reference) <= 7) | (between == last)]
            escapes = abs(candidates - reference) > 7
            costs = 5 * escapes - replayed.scores[np.where(escapes, 15, candidates - reference + 7)] / 16
            costs += level_distortion(2 ** ((candidates * step - 1280) / 16), *terms)[0]
            assert costs[candidates == level] == pytest.approx([costs.min()], abs=0.01)
            record_level(replayed, tiles, t, c, level)
            chosen[c] = power(level * step)


@pytest.mark.parametrize("expected", [-20, 30, 90, 150])
def test_the_quantiser_finds_the_cheapest_magnitudes(expected):
    low_bits, size, scale, usual = scales(expected)
    wanted = np.random.default_rng(expected + 20).normal(0, 2 ** (expected / 32) / 2, 8).astype(np.float32)
    row = 3 * ((size >> 4) + 2 * (low_bits > 0))
    columns, observed, predicted = [], 0, 0
    for value in abs(wanted):  # the contexts come from a guess at the magnitudes
        columns.append(8 * 4 + ratio(observed + 32, predicted + 32))
        observed = (5 * observed >> 3) + min(int(value / 2 + quantiser.DEAD_ZONE) * scale >> low_bits, 384)
        predicted = (5 * predicted >> 3) + usual

    def cost(choose):
        total, state = 0, 0
        for at, value in enumerate(abs(wanted)):
            q = state % 2
            m = choose(at, int((value + q) / 2))
            spent = symbol_bits("", row + 36 * q, columns[at])[min(m >> low_bits, 19)] + (m > 0)
            total += (value - max(2 * m - q, 0)) ** 2 + quantiser.LAGRANGIAN * spent
            state = NEXT[state][m % 2]
        return total

    run = np.zeros(len(wanted), ENTRY)
    run["bin"], run["follows"], run["context"] = range(len(run)), 1, 64 * row + 8 * 4
    run["low_bits"], run["scale"], run["expected"] = low_bits, scale, usual
    work = quantiser.blank_work(bins=len(run), tiles=1, ranks=4)
    work.wanted[:] = wanted
    quantiser._search(run, trained_tables(2).magnitudes, work)
    least = min(cost(lambda at, below, up=up: below + up[at]) for up in product((0, 1), repeat=len(run)))
    assert cost(lambda at, _: abs(int(run["magnitude"][at]))) == pytest.approx(least, rel=1e-5)
    assert (run["magnitude"] * wanted >= 0).all()


def test_each_gain_is_the_cheapest_up_to_the_true_power():
    rng, lines = np.random.default_rng(0), np.array([512, 576, 704, 1024])
    decoded = rng.lognormal(0, 2, (40, 3))
    true = decoded * rng.lognormal(0, 1.5, decoded.shape)
    cross = 0.7 * np.sqrt(true * decoded)
    steps = np.zeros(true.shape, np.int8)
    targets = gains.GainTargets(true, decoded, cross, lines, 4, 0.01, 20.0, 0.05, 2**0.5, 4)
    gains.choose_gains(targets, trained_tables(2).gains, np.zeros(5, np.int64), steps)

    s, activity, dearer = np.pad(steps.astype(int), 1), np.zeros((42, 5), int), 0  # a border of zeros
    for f, b in product(range(1, 41), range(1, 4)):
        a = (activity[f, b - 1] + 2 * activity[f - 1, b] + activity[f - 1, b + 1]) >> 2
        row = 5 * min(bits(int(a) >> 2), 5) + 2 + clamp(s[f, b - 1], -2, 2)
        spent = symbol_bits("gain_", row, 3 * (2 + clamp(s[f - 1, b], -2, 2)) + 1 + clamp(s[f - 1, b + 1], -1, 1))
        activity[f, b] = (5 * a >> 3) + 24 * min(abs(s[f, b]), 4)
        centre, bins, cell = (lines[b - 1] + lines[b]) / 2 + 85, (lines[b] - lines[b - 1]) >> 4, (f - 1, b - 1)
        floor, candidates = bins * 0.01 * 485 / centre, np.arange(-7, 5)
        g = 2 ** (candidates / 2)
        errors = np.log((true[cell] + floor) / (g**2 * decoded[cell] + floor))
        costs = (
            spent[np.where(candidates > 0, 2 * candidates - 1, -2 * candidates)] + 20 * 74 * bins / centre * errors**2
        )
        costs += 0.05 * ((g**2 - 1) * decoded[cell] - 2 * (g - 1) * cross[cell])
        on_the_way = (candidates == 0) | (candidates * errors[np.arange(12) - np.sign(candidates)] > 0)
        dearer += costs[7 + s[f, b]] > costs[on_the_way].min() + 1e-4
    assert len(np.unique(steps)) > 6
    assert dearer == 0


def test_the_survey_s_bits():
    rng, tiles = np.random.default_rng(0), np.zeros(6, TILE)
    tiles["stop"], tiles["zone"] = rng.integers(4, 40, 6), range(6)
    roots = rng.normal(0, rng.lognormal(-4, 2, (3, 6, 1, 1)), (3, 6, 2, 2))
    matrices, noise = roots @ roots.swapaxes(2, 3), rng.integers(900, 1200, (3, 4))
    found = survey._ideal_bits(matrices.reshape(3, 6, 4)[..., [0, 3, 1]].copy(), tiles, noise, SHAPING)
    logarithms, expected = np.round(16 * np.log2(np.linalg.eigvalsh(matrices))).astype(int) + 1280, np.zeros((3, 4))
    for stem, t, point in product(range(3), range(6), range(4)):
        own, free = logarithms[stem, t], np.sort(logarithms[:, t], axis=None)[-2]
        snr = 2 ** ((own[own < free] - allowed(noise[stem, point], own.max(), t)) / 16)
        expected[stem, point] += tiles["stop"][t] * np.log2(1 + snr).sum() / 2 + (own.max() > noise[stem, point])
    np.testing.assert_allclose(found, expected, rtol=0.02, atol=1)
