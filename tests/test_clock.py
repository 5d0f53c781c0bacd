import pytest

from isscodec.cli.options import Time
from isscodec.clock import clock


@pytest.mark.parametrize(
    ("seconds", "decimals", "text"),
    [(0, 0, "0:00"), (65.26, 1, "1:05.3"), (59.96, 1, "1:00.0"), (7.005, 3, "0:07.005"), (7265.4, 0, "121:05")],
)
def test_a_time_in_a_message_can_be_given_to_start(seconds, decimals, text):
    assert clock(seconds, decimals) == text
    assert Time().convert(text, None, None) == pytest.approx(seconds, abs=0.5 / 10**decimals)
