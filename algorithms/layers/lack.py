"""What an unserved site lacks, told apart from the words of its reason."""

from __future__ import annotations

from enum import Enum, auto


class Lack(Enum):
    OTHER = auto()  # No further ground to build on would help.
    CANDIDATE = auto()  # No place that may be built on gets a drone there.
    STATION = auto()  # No station of the plan does, but a candidate that was not chosen may.


class Reason(str):
    """A reason for UNSERVED that knows its ``lack``. Plain text has ``Lack.OTHER``."""

    lack: Lack

    def __new__(cls, text: str, lack: Lack = Lack.CANDIDATE) -> Reason:
        reason = super().__new__(cls, text)
        reason.lack = lack
        return reason


def lack_of(reason: str) -> Lack:
    return reason.lack if isinstance(reason, Reason) else Lack.OTHER
