import numpy as np
import pytest

import isscodec
from isscodec.cli import run


@pytest.mark.parametrize("profile", ["hybrid", "parametric"])
def test_only_a_setting_of_the_stems_is_listed_by_stem(tmp_path, capsys, profile):
    """With as many stems as each list among the settings is long."""

    def described(count):
        noises = 0.01 * np.random.default_rng(0).standard_normal((count, 4000, 2))
        side = isscodec.encode({f"stem{n}": noise for n, noise in enumerate(noises)}, 8000, profile=profile)
        (tmp_path / "song.iss").write_bytes(side)
        assert run(["info", str(tmp_path / "song.iss")]) == 0
        return isscodec.info(side).settings, capsys.readouterr().out

    lengths = {len(value) for value in described(2)[0].values() if isinstance(value, list | tuple)}
    assert lengths
    for count in lengths:
        assert described(count)[1].count("stem0: ") == (profile == "parametric")
