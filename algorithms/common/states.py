"""What a user can say of an earlier plan's station, in its field “state”."""

PINNED = "pinned"
DELETED = "deleted"
