"""Which tracks of a MIDI file play one instrument, and so obey each other's pedals and bends.

By the standard, all that use a channel do. But a DAW, where each track has a synthesiser of its own, often exports
them all on channel 1. Programs and names tell those from the staves of a piano.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from isscodec.media.midi_channel import DRUM_CHANNEL
from isscodec.media.midi_events import Track

DEVICE_NAME, PORT = 0x09, 0x21  # meta events; each port has sixteen channels of its own

_NOTE_MESSAGES = ("note_on", "note_off")
# What names a staff or a track, and no instrument.
_STAFF_WORDS = re.compile(
    r"[lr]h?|h|left|right|hands?|upper|lower|up|down|treble|clef|staff|stave|track|part|pedal|i+"
    r"|linke?s?|rechte?s?|main|droite|gauche|mano|destra|sinistra|derecha|izquierda|右手|左手"
)
_KEYBOARD = re.compile(r"piano|klavier|clavi|key|grand|organ|harp|cembalo|celesta|rhodes|ピアノ")


@dataclass(frozen=True)
class _Player:
    """What one track says of its instrument."""

    channels: frozenset[int]  # on which it has notes
    port: bytes | None
    programs: dict[int, int]  # the first on each channel
    words: frozenset[str]  # of its name, without those for a staff
    controls: Track  # all its messages but notes

    @classmethod
    def of(cls, track: Track, name: str) -> _Player:
        ports = (event.meta(PORT) or event.meta(DEVICE_NAME) for event in track)
        controls = [event for event in track if not event.message.is_meta and event.message.type not in _NOTE_MESSAGES]
        changes = [message for _, message in controls if message.type == "program_change"]
        words = frozenset(
            word for word in re.findall(r"[^\W\d_]+", name.casefold()) if not _STAFF_WORDS.fullmatch(word)
        )
        programs = {message.channel: message.program for message in reversed(changes)}
        return cls(frozenset(channels_of(track)), next(filter(None, ports), None), programs, words, controls)


def channels_of(track: Track) -> list[int]:
    """Those on which it has notes."""
    return sorted({message.channel for _, message in track if message.type == "note_on" and message.velocity})


class Sharing:
    def __init__(self, tracks: Sequence[Track], names: Sequence[str]) -> None:
        self._tracks = tracks
        self._players = [_Player.of(track, name) for track, name in zip(tracks, names, strict=True)]
        melodic = {channel for player in self._players for channel in player.channels} - {DRUM_CHANNEL}
        self._channels_are_chosen = len(melodic) > 1
        self._has_treble_staff = any("treble" in name.casefold() for name in names)

    def events(self, number: int, channel: int) -> Track:
        """Track `number`, with what other tracks send to its instrument on `channel`, in order of time."""
        player, heard = self._players[number], []
        for other in self._players:
            if other is not player and (None in (player.port, other.port) or player.port == other.port):
                shared = channel not in other.channels or self._same_instrument(player, other, channel)
                heard += [event for event in other.controls if shared or event.message.type == "sysex"]
        # A reset at the same tick as a track's own settings is meant to precede them.
        return sorted(heard + self._tracks[number], key=lambda event: (event.time, event.message.type != "sysex"))

    def _same_instrument(self, one: _Player, other: _Player, channel: int) -> bool:
        programs = one.programs.get(channel), other.programs.get(channel)
        if None not in programs and any(programs):  # two pianos say little, as program 0 is also the default
            return programs[0] == programs[1]
        fewer, more = sorted((self._instrument_words(one), self._instrument_words(other)), key=len)
        if fewer == more or (not fewer and any(map(_KEYBOARD.search, more))):
            return True
        return self._channels_are_chosen and sum(channel in player.channels for player in self._players) == 2

    def _instrument_words(self, player: _Player) -> frozenset[str]:
        return player.words - {"bass"} if self._has_treble_staff else player.words
