"""The two homes of the mixer in web/: the local server of `isscodec play`, and the folder of `isscodec publish`."""

from isscodec.player.server import Server, listen

__all__ = ["Server", "listen"]
