"""Microsoft Defender's attack surface reduction rules that stop the add-in, as this computer has them."""

from __future__ import annotations

import ntpath
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass

from scxl.desktop import registry

_POLICIES = r"HKEY_LOCAL_MACHINE\SOFTWARE\Policies\Microsoft\Windows Defender"
_LOCAL = r"HKEY_LOCAL_MACHINE\SOFTWARE\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR"
_GROUP_POLICY = rf"{_POLICIES}\Windows Defender Exploit Guard\ASR"
_INTUNE = rf"{_POLICIES}\Policy Manager"
# 0 is off and 2 only audits. 6 blocks too, until the user lifts it for a day.
_BLOCKING = ("1", "6")


@dataclass(frozen=True, slots=True)
class Rule:
    name: str
    guid: str
    effect: str


CHILD_PROCESSES = Rule(
    "Block all Office applications from creating child processes",
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a",
    "Excel cannot start Python",
)
WIN32_CALLS = Rule(
    "Block Win32 API calls from Office macros",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b",
    "Excel may refuse to load the add-in",
)


def blocks(rule: Rule, path: str) -> bool:
    """Whether the rule is on, with no exclusion for the file. IT can hide exclusions from users."""
    path = ntpath.normcase(path)
    return _mode(rule) in _BLOCKING and not any(_covers(each, path) for each in _exclusions(rule))


def _mode(rule: Rule) -> str:
    """Group Policy comes before Intune, and both before what was set on the computer itself."""
    intune = registry.values(_INTUNE).get("asrrules", "").lower()
    sources = [
        registry.values(rf"{_GROUP_POLICY}\Rules"),
        dict(entry.partition("=")[::2] for entry in intune.split("|")),
        registry.values(rf"{_LOCAL}\Rules"),
    ]
    modes = (mode for source in sources for guid, mode in source.items() if guid.strip("{} ") == rule.guid)
    return next(modes, "0").strip()


def _exclusions(rule: Rule) -> Iterator[str]:
    for key in (_GROUP_POLICY, _LOCAL):
        yield from registry.values(rf"{key}\ASROnlyExclusions")
        yield from re.split("[|>]", registry.values(rf"{key}\ASROnlyPerRuleExclusions").get(rule.guid, ""))
    intune = registry.values(_INTUNE)
    yield from intune.get("asronlyexclusions", "").split("|")
    for_rule = re.search(
        rf"{rule.guid}\}}?=(.*?)(?=.\{{?[0-9a-f-]{{36}}\}}?=|$)",
        intune.get("asronlyperruleexclusions", ""),
        re.I,
    )
    yield from re.split("[|>]", for_rule[1]) if for_rule else ()


def _covers(exclusion: str, path: str) -> bool:
    """A file, or a folder with all below it. An asterisk stands for a name, or part of one."""
    # Defender expands variables as the system account, so those of the user's profile do not match.
    expanded = re.sub(
        r"(?i)%(ProgramFiles|ProgramData|SystemDrive)%",
        lambda m: os.environ.get(m[1], m[0]),
        exclusion.strip(),
    )
    pattern = re.escape(ntpath.normcase(expanded).rstrip("\\")).replace(r"\*", r"[^\\]*").replace(r"\?", ".")
    return bool(pattern and re.match(rf"{pattern}(\\|$)", path))
