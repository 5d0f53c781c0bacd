"""One MIDI channel's notes, as a synthesiser would play them."""

from __future__ import annotations

import re
from collections import defaultdict, deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isscodec.media.midi_events import Track
from isscodec.media.midi_instruments import INSTRUMENTS

# Times are in seconds. A pitch is a MIDI note number, bends and tuning included; for a drum, it says which drum.
NOTE = np.dtype([("start", "f8"), ("end", "f8"), ("pitch", "f8"), ("velocity", "f8"), ("part", "i8"), ("drum", "?")])
Notes = NDArray[np.void]

SHORTEST_NOTE = 0.02  # seconds; some editors give drum hits and grace notes no length at all
DRUM_CHANNEL = 9  # "channel 10"

# Controllers
BANK, DATA_ENTRY, DATA_ENTRY_FINE, SUSTAIN_PEDAL, SOSTENUTO_PEDAL = 0, 6, 38, 64, 66
NRPN_SELECTORS, RPN_FINE, RPN_COARSE = (98, 99), 100, 101
ALL_SOUND_OFF, RESET_CONTROLLERS = 120, 121
ALL_NOTES_OFF = range(123, 128)  # the four changes of mode imply it
CENTRE = 64  # of a controller's values: a switch is on from here, and a tuning is at rest

BEND_RANGE, FINE_TUNING, COARSE_TUNING, NO_PARAMETER = (0, 0), (0, 1), (0, 2), (127, 127)  # registered parameters
GM2_RHYTHM_BANK, GM2_MELODY_BANK, XG_RHYTHM_BANKS = 120, 121, (126, 127)

# System exclusive messages, whose second byte is the device.
_XG_RESET = re.compile(rb"\x43.\x4c\x00\x00\x7e", re.DOTALL)
_RESET = re.compile(rb"\x7e.\x09[\x01\x03]|\x41.\x42\x12(\x40\x00|\x00\x00)\x7f|" + _XG_RESET.pattern, re.DOTALL)
_GS_RHYTHM_PART = re.compile(rb"\x41.\x42\x12\x40([\x10-\x1f])\x15(.)", re.DOTALL)
_XG_PART_MODE = re.compile(rb"\x43.\x4c\x08(.)\x07(.)", re.DOTALL)
_MASTER_TUNING = re.compile(rb"\x7f.\x04([\x03\x04])(.)(.)", re.DOTALL)  # fine or coarse; the low byte comes first
_GS_CHANNELS = (DRUM_CHANNEL, *range(DRUM_CHANNEL), *range(DRUM_CHANNEL + 1, 16))  # by the number of a GS block


@dataclass
class _Note:
    start: float
    key: int
    velocity: int
    drum: bool
    end: float = 0.0


class Channel:
    def __init__(self, number: int, events: Track) -> None:
        self._number, self._program = number, 0
        self._played: list[_Note] = []
        self._pressed: defaultdict[int, deque[_Note]] = defaultdict(deque)  # equal notes end in the order they began
        self._sustained: dict[int, _Note] = {}
        self._detuning = [(0.0, 0.0)]  # times, and semitones from then on
        self._reset(xg=False)
        self._play(events)

    def instrument(self) -> str:
        return "Drums" if self._played[0].drum else INSTRUMENTS[self._program]

    def notes(self) -> Notes:
        notes = np.array([(note.start, note.end, note.key, note.velocity, 0, note.drum) for note in self._played], NOTE)
        notes["end"] = np.maximum(notes["end"], notes["start"] + SHORTEST_NOTE)
        times, semitones = np.array(self._detuning).T
        at_middle = semitones[np.searchsorted(times, (notes["start"] + notes["end"]) / 2, "right") - 1]
        notes["pitch"] += np.where(notes["drum"], 0, at_middle)
        return notes

    def _reset(self, *, xg: bool) -> None:
        self._xg, self._bank, self._drum = xg, 0, self._number == DRUM_CHANNEL
        self._parameters = {BEND_RANGE: (2, 0), FINE_TUNING: (CENTRE, 0), COARSE_TUNING: (CENTRE, 0)}
        self._master_tuning: dict[bytes, float] = {}
        self._reset_controllers()

    def _reset_controllers(self) -> None:
        """Recommended Practice 15: the values of the registered parameters stay."""
        self._bend, self._parameter = 0.0, NO_PARAMETER
        self._pedal_down = False
        self._sostenuto: set[int] | None = None  # the keys that it holds, while it is down

    def _play(self, events: Track) -> None:
        for time, message in events:
            if message.type == "sysex":
                self._system_exclusive(bytes(message.data))
            elif getattr(message, "channel", None) != self._number:
                continue
            elif message.type == "note_on" and message.velocity:
                self._press(_Note(time, message.note, message.velocity, self._drum))
                continue
            elif message.type in ("note_on", "note_off"):
                self._release(message.note, time)
                continue
            elif message.type == "control_change":
                self._control(message.control, message.value, time)
            elif message.type == "pitchwheel":
                self._bend = message.pitch / 8192
            elif message.type == "program_change":
                self._change_program(message.program)
            self._follow_controllers(time)
        self._control(ALL_SOUND_OFF, 0, events[-1].time)

    def _follow_controllers(self, time: float) -> None:
        for key in [key for key in self._sustained if not self._is_held(key)]:
            self._damp(key, time)
        semitones, cents = self._parameters[BEND_RANGE]
        tuning = self._parameters[COARSE_TUNING][0] - CENTRE + _fine_tuning(*self._parameters[FINE_TUNING])
        detuning = self._bend * (semitones + cents / 100) + tuning + sum(self._master_tuning.values())
        if detuning != self._detuning[-1][1]:
            self._detuning.append((time, detuning))

    def _press(self, note: _Note) -> None:
        self._damp(note.key, note.start)
        self._played.append(note)
        self._pressed[note.key].append(note)

    def _release(self, key: int, time: float) -> None:
        if self._pressed[key]:
            note = self._pressed[key].popleft()
            note.end = time
            if self._is_held(key):
                self._sustained[key] = note

    def _is_held(self, key: int) -> bool:
        return self._pedal_down or key in (self._sostenuto or ())

    def _damp(self, key: int, time: float) -> None:
        if note := self._sustained.pop(key, None):
            note.end = time

    def _control(self, control: int, value: int, time: float) -> None:
        if control == ALL_SOUND_OFF or control in ALL_NOTES_OFF:
            for key, notes in self._pressed.items():
                while notes:
                    self._release(key, time)
                if control == ALL_SOUND_OFF:
                    self._damp(key, time)
        elif control == RESET_CONTROLLERS:
            self._reset_controllers()
        elif control == SUSTAIN_PEDAL:
            self._pedal_down = value >= CENTRE
        elif control == SOSTENUTO_PEDAL and value < CENTRE:
            self._sostenuto = None
        elif control == SOSTENUTO_PEDAL and self._sostenuto is None:
            self._sostenuto = {key for key, notes in self._pressed.items() if notes}
        elif control == BANK:
            self._bank = value
        else:
            self._enter_parameter(control, value)

    def _enter_parameter(self, control: int, value: int) -> None:
        if control == RPN_COARSE:
            self._parameter = value, self._parameter[1]
        elif control == RPN_FINE:
            self._parameter = self._parameter[0], value
        elif control in NRPN_SELECTORS:
            self._parameter = NO_PARAMETER
        elif control == DATA_ENTRY:
            self._parameters[self._parameter] = value, 0
        elif control == DATA_ENTRY_FINE and self._parameter in self._parameters:
            self._parameters[self._parameter] = self._parameters[self._parameter][0], value

    def _change_program(self, program: int) -> None:
        """A bank takes effect only now. Outside XG, banks 126 and 127 hold melodic sounds."""
        if self._bank == GM2_RHYTHM_BANK or (self._xg and self._bank in XG_RHYTHM_BANKS):
            self._drum = True
        elif self._bank == GM2_MELODY_BANK:
            self._drum = False
        if not self._played:
            self._program = program

    def _system_exclusive(self, data: bytes) -> None:
        if _RESET.match(data):
            self._reset(xg=bool(_XG_RESET.match(data)))
        elif found := _GS_RHYTHM_PART.match(data):
            if _GS_CHANNELS[ord(found[1]) % 16] == self._number:
                self._drum = any(found[2])
        elif found := _XG_PART_MODE.match(data):
            if ord(found[1]) == self._number:
                self._drum = any(found[2])
        elif found := _MASTER_TUNING.match(data):
            high, low = ord(found[3]), ord(found[2])
            self._master_tuning[found[1]] = _fine_tuning(high, low) if found[1] == b"\x03" else high - CENTRE


def _fine_tuning(high: int, low: int) -> float:
    """Fourteen bits span a semitone each way."""
    return (high + low / 128) / CENTRE - 1
