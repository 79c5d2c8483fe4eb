"""Which statuses mean that a run solved its problem."""

import re
from collections.abc import Sequence

from vubench.core.errors import InputError
from vubench.report.foreign.records import Place
from vubench.report.values import some

_SUCCESS = re.compile(
    "c|ok|y|yes|true|pass(ed)?|solved|success(ful)?|(solve )?succeeded|converged|optimal"
    "|first order"
)
_FAILURE = re.compile(
    r"[dfnx]|no|false|nan?|n/a|none|null|oom|dnf|[-–—*?]*|(not|no|non) .*|un(solved|successful)"
    r"|.*(fail|error|crash|time ?out|timed out|limit|exceed|diverge|stall|abort|kill|memory).*"
    r"|max.*|budget|unbounded|infeasible|nonconvex|exception"
)

Status = tuple[Place, str, str]  # with its solver


def _fold(status: str) -> str:
    return re.sub(r"(?<=\w)[_-](?=\w)", " ", status.casefold().strip())


def means_failure(text: str) -> bool:
    return bool(_FAILURE.fullmatch(_fold(text)))


def judge(
    statuses: Sequence[Status], success: Sequence[str], notes: list[str], yes_no: bool = False
) -> list[bool]:
    """Whether each run is solved. Under a `yes_no` heading such as "solved", 1 means yes."""
    words = {word: _verdict(word, success, yes_no) for word in {s[2] for s in statuses}}
    fluent = {solver for _, solver, word in statuses if words[word]}
    for place, solver, word in statuses:
        if words[word] is None and (solver not in fluent or not any(map(str.isalpha, word))):
            raise InputError(
                f"{place}: cannot tell whether the status {word!r} means solved. "
                "Name each status that does with --success"
            )
    if failures := sorted(repr(word) for word, verdict in words.items() if not verdict):
        notes.append(f"Statuses counted as failures: {some(failures, 12)}.")
    return [bool(words[word]) for _, _, word in statuses]


def _verdict(word: str, success: Sequence[str], yes_no: bool) -> bool | None:
    if success:
        return _fold(word) in map(_fold, success)
    if yes_no and re.fullmatch("[01]([.,]0*)?", word):
        return word[0] == "1"
    if _SUCCESS.fullmatch(_fold(word)):
        return True
    return False if means_failure(word) else None
