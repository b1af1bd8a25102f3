"""Setting `hold` on any policy, whose class may be frozen or have no room for it."""

from dataclasses import dataclass
from typing import Any

from regime_core.errors import require


@dataclass(frozen=True)
class WithHold:
    """In all but `hold`, it passes for the policy."""

    policy: Any
    hold: bool

    def __post_init__(self) -> None:
        require(isinstance(self.hold, bool), f"hold = {self.hold!r}: write true or false.")

    def decide(self, situation: Any) -> Any:
        return self.policy.decide(situation)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # Copying and pickling look these up before there is a policy to ask.
            raise AttributeError(name)
        return getattr(self.policy, name)


def unwrapped(policy: Any) -> Any:
    return unwrapped(policy.policy) if isinstance(policy, WithHold) else policy


def class_name(policy: Any) -> str:
    return type(unwrapped(policy)).__name__
