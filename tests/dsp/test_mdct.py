import numpy as np

from isscodec.dsp.mdct import TAPER, cosine_transform, fold, unfold


def test_folding_and_a_cosine_transform_make_the_textbook_mdct():
    hop = 32
    signal = np.random.default_rng(0).standard_normal((1, 3 * hop)).astype(np.float32)
    positions = np.arange(-hop // 2, 3 * hop // 2) + 0.5
    inwards = np.minimum(positions, hop - positions) / (hop // 2)
    window = np.sin(np.pi / 4 * (1 + TAPER * np.sin(np.pi / 2 * inwards) + (1 - TAPER) * inwards))
    basis = np.sqrt(2 / hop) * np.cos(np.pi / hop * np.outer(np.arange(hop) + 0.5, positions))
    expected = basis @ (window * signal[0, hop // 2 : -hop // 2])

    fold(signal, [hop, 2 * hop], hop // 2)
    np.testing.assert_allclose(cosine_transform(signal[:, hop : 2 * hop])[0], expected, atol=1e-5)


def test_unfolding_undoes_folding():
    signal = np.random.default_rng(0).standard_normal((3, 100)).astype(np.float32)
    folded = signal.copy()
    fold(folded, [10, 50, 90], 10)
    assert not np.allclose(folded, signal)
    unfold(folded, [10, 50, 90], 10)
    np.testing.assert_allclose(folded, signal, atol=1e-6)
