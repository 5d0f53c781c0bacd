import pytest

from tests.player.decoder.driver import Decoder, install
from tests.player.host import Host


@pytest.fixture
def decoder(tabs, tmp_path):
    install(tmp_path)
    with Host(tmp_path) as host:
        (page := tabs[False]).goto(host.address)
        yield Decoder(page, host)
        page.goto("about:blank")
