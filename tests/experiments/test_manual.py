import pytest

from isscodec.cli import group
from isscodec.experiments.sweep.results import COLUMNS
from tests.test_examples import page


@pytest.mark.parametrize("name", ["eval", "sweep", "batch"])
def test_every_option_and_column_is_named(name):
    options = {option for parameter in group.get_command(None, name).params for option in parameter.opts}
    text = page("experiments.md") + page("commands.md")
    assert not {option for option in options - {"--output"} if option[0] == "-" and option not in text}
    assert not [column for column in COLUMNS if f"`{column}`" not in text]
