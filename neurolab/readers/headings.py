"""What the name above a column says of it."""

import re

_ENDING = r"(s|id|no|nr|num|number|index)?([\W_].*)?"

CLOCK = re.compile(r"(^|[\W_])(time|zeit|temps|tiempo|latency)", re.IGNORECASE)
# These could also name a channel, so their values must rise too.
COUNTER = re.compile(
    r"(t|s|secs?|seconds|ms|index|idx|id|row|n|#|sample|frame|step|volume|scan|tr|unnamed)"
    r"s?([\W_].*)?",
    re.IGNORECASE,
)
TRIAL = re.compile(
    r"(?!sub-brick)(trial|epoch|run|sweep|block|session|segment|rep|repetition|sub|subj|subject"
    rf"|participant|condition){_ENDING}",
    re.IGNORECASE,
)
CHANNEL = re.compile(
    r"(spike[\W_]?)?(channel|chan|ch|electrode|sensor|site|roi|region|area|node|neuron|cell|unit"
    r"|cluster|sender|gid|variable)s?([\W_]?(id|idx|no|nr|num|number|index|name|label)s?)?",
    re.IGNORECASE,
)
VALUE = re.compile(r"values?([\W_].*)?", re.IGNORECASE)
IDENTIFIER = re.compile(
    r"(?i:(.*[\W_])?(id|idx|nr|num|number|index|code|label|type)|.*[\W_]no)|.*[a-z](I[dD]|No|Num)"
)
# AFNI gives each volume as its number and its label, as in 12[?].
SUB_BRICK = re.compile(r"(\d+)\[.*\]")

_TIME_UNITS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis|milliseconds?",
    "us": r"[uµμ]s|[uµμ]secs?|microseconds?",
}


def names_time(name: str) -> bool:
    """Whether the name could be that of a column of times or of sample numbers."""
    return bool(CLOCK.search(name) or COUNTER.fullmatch(name))


def stated_time_unit(name: str) -> str | None:
    """The unit that ends a name such as "Time (s)", "t_ms" or "timeMs"."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())
    if not words or words == ["s"]:
        return None
    units = (unit for unit, spellings in _TIME_UNITS.items() if re.fullmatch(spellings, words[-1]))
    return next(units, None)
