"""Hands a call's keywords, or a command's options, to the objects that check them.

An option is a field of `Settings` or `ReadOptions`, or an argument of `Fingerprinter.checked` or
`Job.checked`. It is found there by its name, so the calls in between need not know of it.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from chemclassix.engine.settings import Settings
from chemclassix.files.records import ReadOptions
from chemclassix.fingerprints.kinds import Fingerprinter
from chemclassix.pipeline.job import Job

Owner = Callable[..., Any]
ALGORITHM: Owner = Settings
FINGERPRINT: Owner = Fingerprinter.checked
WORK: Owner = Job.checked
READING: Owner = ReadOptions


class Options:
    def __init__(
        self, named: Mapping[str, Any], others: Mapping[str, Any] = {}, *owners: Owner
    ) -> None:
        """`others` are the keywords that the call does not name; one of `owners` must take each."""
        for name in others:
            if not any(name in inspect.signature(owner).parameters for owner in owners):
                raise TypeError(f"got an unexpected keyword argument {name!r}")
        self._given = {**named, **others}

    def _for(self, owner: Owner) -> dict[str, Any]:
        taken = inspect.signature(owner).parameters
        return {name: value for name, value in self._given.items() if name in taken}

    def settings(self, **instead: Any) -> Settings:
        return Settings.checked(**self._for(ALGORITHM) | instead, below_one=True)

    def fingerprinter(self) -> Fingerprinter:
        return Fingerprinter.checked(**self._for(FINGERPRINT))

    def job(self) -> Job:
        return Job.checked(**self._for(WORK))

    def reading(self) -> ReadOptions:
        return ReadOptions(**self._for(READING))
