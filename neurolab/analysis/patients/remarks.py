"""What the user is told beside the numbers."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    """A note says what was done. A warning has a code, and says why a number may mislead."""

    notes: list[str] = field(default_factory=list)
    warnings: list[dict[str, str]] = field(default_factory=list)

    def warn(self, code: str, text: str) -> None:
        self.warnings.append({"code": code, "text": text})
