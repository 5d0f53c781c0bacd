"""The mixer of `isscodec play`. A local server decodes the spans that are asked for, and the page mixes them."""

from isscodec.player.server import Server, listen

__all__ = ["Server", "listen"]
