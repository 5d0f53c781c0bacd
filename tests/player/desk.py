"""The mixer's page as a user handles it: by the controls' roles and labels, and by ear."""

import json

import numpy as np

FADE = 64  # frames: 4 ms at the rate of the tests' song
POLL_MS = 30
ROOT = "document.querySelector('iss-player').shadowRoot"


class Desk:
    def __init__(self, page, song):
        self.page, self.song = page, song

    def when_ready(self):
        self.page.wait_for_selector("#desk[aria-busy=false]")
        return self

    def pressed(self):
        buttons = self.page.get_by_role("button", pressed=True)
        return buttons.evaluate_all("buttons => buttons.map((button) => button.ariaLabel ?? button.textContent.trim())")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def slider(self, name):
        return self.page.get_by_role("slider", name=name, exact=True)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def point_at(self, seconds):
        """Moves the mouse to a pixel of the timeline near this time, and returns that pixel's frame."""
        box = self.slider("Position").bounding_box()
        x = round(box["width"] * seconds / self.song.duration)
        self.page.mouse.move(box["x"] + x, box["y"] + box["height"] / 2)
        return round(x / box["width"] * self.song.frames)

    def seek(self, seconds):
        frame = self.point_at(seconds)
        self.page.mouse.down()
        self.page.mouse.up()
        return frame

    def drag(self, start, stop):
        first = self.point_at(start)
        self.page.mouse.down()
        last = self.point_at(stop)
        self.page.mouse.up()
        return first, last

    def play(self):
        """Presses Play, and records from the first sound."""
        self.page.wait_for_function("window.tap")
        self.page.evaluate("tap.record()")
        self.button("Play").click()

    def listen(self, seconds):
        """Waits for this much more of the recording, and returns all of it."""
        frames = self.page.evaluate("tap.recorded") + seconds * self.song.samplerate
        self.page.wait_for_function("frames => tap.recorded >= frames", arg=frames, polling=POLL_MS)
        return np.array(json.loads(self.page.evaluate("tap.recording()")), np.float32)

    def pause(self):
        self.button("Pause").click()
        self.page.wait_for_function("tap.silent", polling=POLL_MS)

    def hear(self, start, seconds):
        """Plays from a time. Returns the frame at which that began, and what sounded."""
        frame = self.seek(start)
        self.play()
        heard = self.listen(seconds)[: round(seconds * self.song.samplerate)]
        self.pause()
        return frame, heard
