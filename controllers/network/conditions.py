"""Telling of troubles that come and go, without a message for every time."""

from dataclasses import dataclass

# How long a trouble must stay away before its end is told: the first, second and later times.
SETTLE_S = (30.0, 3600.0, 6 * 3600.0)
FORGET_S = 24 * 3600.0


@dataclass
class _Trouble:
    told: int = 0  # how often its start has been told
    open: bool = False  # the last message about it said that it is there
    gone_at: float | None = None
    returns: int = 0  # since that message


class Conditions:
    """The last message about a trouble never says that it is over while it is not."""

    def __init__(self) -> None:
        self._troubles: dict[str, _Trouble] = {}

    def begin(self, key: str, now: float) -> int:
        """0 when this is no news; otherwise how often it has been news lately, this time included."""
        trouble = self._troubles.setdefault(key, _Trouble())
        gone_at, trouble.gone_at = trouble.gone_at, None
        if trouble.open:
            trouble.returns += gone_at is not None
            return 0
        if gone_at is not None and now - gone_at > FORGET_S:
            trouble.told = 0
        trouble.open, trouble.returns = True, 0
        trouble.told += 1
        return trouble.told

    def end(self, key: str, now: float) -> None:
        trouble = self._troubles.get(key)
        if trouble and trouble.gone_at is None:
            trouble.gone_at = now

    def is_open(self, key: str) -> bool:
        return key in self._troubles and self._troubles[key].open

    def settled(self, now: float) -> list[tuple[str, int]]:
        """Each trouble that has now stayed away long enough, once, and how often it had come back."""
        over = []
        for key, trouble in self._troubles.items():
            wait_s = SETTLE_S[min(trouble.told, len(SETTLE_S)) - 1]
            if trouble.open and trouble.gone_at is not None and now - trouble.gone_at >= wait_s:
                trouble.open = False
                over.append((key, trouble.returns))
        return over


def again_note(times: int) -> str:
    return "\nThis keeps coming back. Its end will be told only once it has stayed away." if times > 1 else ""


def returns_note(returns: int) -> str:
    return f"\nIt happened {returns + 1} times before it settled." if returns else ""
