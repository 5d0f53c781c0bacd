"""A decoder that follows spec/parametric.md line by line, and shares no code with the package."""

import math
import re
from pathlib import Path

import numpy as np

SPEC = (Path(__file__).parents[2] / "spec" / "parametric.md").read_text(encoding="utf-8")


class Invalid(Exception):
    pass


def require(condition):
    if not condition:
        raise Invalid


class Bits:
    def __init__(self, data):
        self.text, self.position = "".join(f"{byte:08b}" for byte in data), 0

    @property
    def left(self):
        return len(self.text) - self.position

    def number(self, count):
        require(count <= self.left)
        self.position += count
        return int(self.text[self.position - count : self.position], 2)

    def difference(self, code):
        length = word = 0
        while (length, word) not in code:
            length, word = length + 1, 2 * word + self.number(1)
        symbol = code[length, word]
        return -(symbol + 1) // 2 if symbol % 2 else symbol // 2


def huffman_code(counts):
    code, word, previous = {}, -1, 0
    for length, count in enumerate(counts, 1):
        for _ in range(count):
            word, previous = (word + 1) << (length - previous), length
            code[length, word] = len(code)
    return code


CODES = [
    huffman_code([int(count) for count in row.split("|")[:-1]])
    for row in re.findall(r"^\| \d \|((?: \d+ \|){16})$", SPEC, re.MULTILINE)
]


def balance(value, law):
    if law == 1:
        return (256 ** (value / 65535) - 1) / 255
    u = value / 65535 * (1 + math.log(87.6))
    return u / 87.6 if u < 1 else math.exp(u - 1) / 87.6


def band_edges(bands, hop, samplerate):
    bins, knee = hop + 1, max(229 * 2 * hop * 16 // samplerate, 1)

    def edges(g):
        e = [0]
        for z in range(bands):
            width = max((g * (16 * e[z] + knee) + 2**23) // 2**24, 1)
            e.append(min(e[z] + width, bins - (bands - 1 - z)))
        return e

    low, high = 0, 2**31 - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if edges(middle)[-1] == bins else (middle + 1, high)
    return edges(low)


def window(hop):
    k = np.i0(4 * np.pi * np.sqrt(1 - (2 * np.arange(hop + 1) / hop - 1) ** 2))
    rising = np.sqrt(np.cumsum(k)[:hop] / k.sum())
    return np.concatenate([rising, rising[::-1]])


class PlainDecoder:
    def __init__(self, shape, settings):
        bits, self.shape = Bits(settings), shape
        self.hop, self.bands, self.step, law = bits.number(24), bits.number(8), bits.number(8), bits.number(8)
        require(16 <= self.hop <= shape.samplerate and shape.block_frames % self.hop == 0)
        require(self.bands <= self.hop + 1 and (self.step == 0 or 5 <= self.step <= 250) and law <= 1)
        self.sources = []  # (stem, steering vector, whether it is the second of a pair)
        for stem in range(shape.stems):
            vectors = self._position(bits, law) if shape.channels == 2 else [(1.0, 0.0)]
            self.sources += [(stem, np.array(vector), index == 1) for index, vector in enumerate(vectors)]
        require(bits.left == 0)

    @staticmethod
    def _position(bits, law):
        kind = bits.number(8)
        require(kind <= 3)
        if kind <= 1:
            angle = bits.number(8)
            require(angle <= 90)
            return [(math.sin(math.radians(angle)), (-1) ** kind * math.cos(math.radians(angle)))]
        value = bits.number(16)
        require(value >= 1)
        b = balance(value, law)
        return [(1.0, 0.0), (0.0, b)] if kind == 2 else [(b, 0.0), (0.0, 1.0)]

    def levels(self, number, payload):
        """(instants, sources, bands), and the step."""
        shape, bits = self.shape, Bits(payload)
        instants = shape.block_frames // self.hop
        if number == shape.blocks - 1:
            instants = math.ceil((shape.frames - number * shape.block_frames) / self.hop) + 1
        bands, step, code = self.bands or bits.number(8), self.step or bits.number(8), bits.number(8)
        require(1 <= bands <= self.hop + 1 and 5 <= step <= 250 and code <= 4)
        modes = {(t, s): bits.number(2) for t in range(instants) for s in range(len(self.sources))}
        levels = np.zeros((instants, len(self.sources), bands), int)
        for (t, s), mode in modes.items():
            require(mode != 2 or self.sources[s][2])
            for z in range(bands if mode != 3 else 0):
                if mode == 2:
                    prediction = levels[t, s - 1, z]
                elif mode == 1 and z > 0:
                    prediction = levels[t, s, z - 1]
                else:
                    prediction = levels[t - 1, s, z] if t else 0
                levels[t, s, z] = (prediction + bits.difference(CODES[code])) % 256
        require(bits.left < 8 and levels.max() <= 1260 // step)
        return levels, step

    def weights(self, point, step, filter):
        active = np.flatnonzero(point)
        vectors = [self.sources[s][1] for s in active]
        weights = np.zeros((len(point), 2))
        if len(active) == 2:
            mixing = np.column_stack(vectors)
            if abs(np.linalg.det(mixing)) > 0.001 * math.hypot(*vectors[0]) * math.hypot(*vectors[1]):
                weights[active] = np.linalg.inv(mixing)
                return weights
        powers = 10.0 ** (point[active] * step / 100)
        covariance = sum(power * np.outer(a, a) for power, a in zip(powers, vectors, strict=True))
        for s, power, a in zip(active, powers, vectors, strict=True):
            beam = np.linalg.solve(covariance + 1e-10 * np.trace(covariance) * np.eye(2), a)
            weights[s] = beam * (math.sqrt(power / (a @ beam)) if filter == "pcmv" else power)
        return weights

    def gains(self, rows, z, step, filter):
        gains = np.zeros((self.shape.stems, 2, 2))
        for (stem, a, _), w in zip(self.sources, self.weights(rows[:, z], step, filter), strict=True):
            gains[stem] += np.outer(a, w)
        if filter == "wiener":
            at_point = {self.sources[s][0] for s in np.flatnonzero(rows[:, z])}
            at_instant = {self.sources[s][0] for s in np.flatnonzero(rows.any(1))}
            sharing = list(at_point or at_instant or range(self.shape.stems))
            gains[sharing] += (np.eye(2) - gains.sum(0)) / len(sharing)
        return gains

    def decode(self, payloads, mix, filter):
        shape, hop, h = self.shape, self.hop, window(self.hop)[:, None]
        padded = np.pad(mix.astype(float), ((hop, 2 * hop), (0, 2 - shape.channels)))
        stems = np.zeros((shape.stems, *padded.shape))
        for number, payload in enumerate(payloads):
            levels, step = self.levels(number, payload)
            edges = band_edges(levels.shape[2], hop, shape.samplerate)
            for t, rows in enumerate(levels):
                first = number * shape.block_frames + t * hop
                spectrum = np.fft.rfft(padded[first : first + 2 * hop] * h, axis=0)
                bands = [
                    spectrum[edges[z] : edges[z + 1]] @ self.gains(rows, z, step, filter).swapaxes(1, 2)
                    for z in range(levels.shape[2])
                ]
                stems[:, first : first + 2 * hop] += np.fft.irfft(np.concatenate(bands, axis=1), axis=1) * h
        return stems[:, hop : hop + shape.frames, : shape.channels]
