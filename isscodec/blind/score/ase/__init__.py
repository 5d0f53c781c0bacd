"""Active source estimation, after Woodruff, Pardo and Dannenberg (2006, sections 3 and 5)."""

from isscodec.blind.score.ase.method import Ase

__all__ = ["Ase"]
