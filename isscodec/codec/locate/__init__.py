"""Finding the master in the listener's copy, which may be lossy, resampled, late, faded, cut or edited.

    copy(time + delay) = gain(time) * master(time) + coding noise

The fingerprint (`spec/fingerprint.md`) recognises the master itself, and gives the delay and gain of a whole copy.
The witness (`spec/copies.md`) covers all of the master: it finds excerpts and edits, and checks every cell.

    layout       which parts of the master the copy holds: by `alignment`, or by `passages`, `edits` and `drift`
    timeline     from the copy to the master's timeline, and the stems back
    inspection   where the copy matches and at what gain: by the `witness`, or by the blocks' `levels`
    following    stems at that gain, and without the residual where it does not match
    changes      what the user is told
"""

from isscodec.codec.locate.changes import Change
from isscodec.codec.locate.copy_stems import CopyStems, stems_of_copy
from isscodec.codec.locate.landmarks import fingerprint
from isscodec.codec.locate.witness import witness_of

__all__ = ["Change", "CopyStems", "fingerprint", "stems_of_copy", "witness_of"]
