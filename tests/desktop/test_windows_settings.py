"""Defender's rules and OneDrive's folders, from a registry as Windows documents and leaves it."""

import pytest

from scxl.desktop import defender, doctor, onedrive, places, registry

PYTHON = r"C:\Users\Zoë\AppData\Local\Programs\scxl\python\python.exe"
CHILD, WIN32 = "D4F940AB-401B-4EFC-AADC-AD5F3C50688A", "92E97FA1-2EDF-4476-BDD6-9DD0B4DDDC7B"
POLICIES = r"HKEY_LOCAL_MACHINE\SOFTWARE\Policies\Microsoft\Windows Defender"
GROUP = rf"{POLICIES}\Windows Defender Exploit Guard\ASR"
INTUNE = rf"{POLICIES}\Policy Manager"
LOCAL = GROUP.replace("\\Policies", "")
SYNCED = r"HKEY_CURRENT_USER\Software\SyncEngines\Providers\OneDrive"
ON = {rf"{GROUP}\Rules": {CHILD: "1"}}


@pytest.fixture
def keys(monkeypatch):
    keys = {}

    def listed(path, listing):
        if listing == "EnumKey":
            return [key.rpartition("\\")[2] for key in keys if key.rpartition("\\")[0] == path]
        return [(name, value, 1) for name, value in keys.get(path, {}).items()]

    monkeypatch.setattr(registry, "_listed", listed)
    return keys


@pytest.mark.parametrize(
    ("policy", "blocked"),
    [
        ({}, False),
        (ON, True),
        ({rf"{GROUP}\Rules": {CHILD: "2", WIN32: "1"}}, False),
        ({rf"{LOCAL}\Rules": {CHILD.lower(): 6}}, True),
        ({rf"{LOCAL}\Rules": {CHILD: 1}, rf"{GROUP}\Rules": {CHILD: "0"}}, False),
        ({INTUNE: {"ASRRules": f"{WIN32}=2|{CHILD}=1"}}, True),
        (ON | {rf"{GROUP}\ASROnlyExclusions": {PYTHON.upper(): "0"}}, False),
        (ON | {INTUNE: {"ASROnlyExclusions": "D:\\x|C:\\Users\\*\\AppData\\Local\\Programs\\scxl\\"}}, False),
        (ON | {INTUNE: {"ASROnlyExclusions": r"C:\Users\*\Programs\scxl|C:\Users\Zo"}}, True),
        (ON | {INTUNE: {"ASROnlyPerRuleExclusions": f"{WIN32}=D:\\x>{CHILD}=D:\\y|{PYTHON}"}}, False),
        (ON | {INTUNE: {"ASROnlyPerRuleExclusions": f"{CHILD}=D:\\y>{WIN32}={PYTHON}"}}, True),
    ],
)
def test_a_rule_blocks_if_it_is_on_and_has_no_exclusion(keys, policy, blocked):
    keys.update(policy)
    assert defender.blocks(defender.CHILD_PROCESSES, PYTHON) == blocked


def test_doctor_names_the_rule_the_file_and_the_way_round(keys, tmp_path):
    keys.update(ON)
    child, win32 = doctor._defender_findings(tmp_path / "scxl.xlam", PYTHON)
    assert win32.ok and not child.ok
    for words in ("creating child processes", CHILD.lower(), PYTHON, "scxl solve --open"):
        assert words in str(child)


def test_an_address_is_saved_to_in_the_folder_that_is_synced_with_it(keys, tmp_path):
    libraries = {
        "OneDrive": "https://d.docs.live.net",
        "OneDrive - Acme": "https://acme-my.sharepoint.com/personal/zoe_acme_com/Documents/",
        "Supply - Plans": "https://acme.sharepoint.com/sites/Supply/Shared Documents/",
    }
    for folder, address in libraries.items():
        (tmp_path / folder / "Año 2027").mkdir(parents=True)
        keys[rf"{SYNCED}\{folder}"] = {"MountPoint": str(tmp_path / folder), "UrlNamespace": address}
    home, work, team = libraries.values()

    assert onedrive.local_path(f"{home}/9f3a/Año 2027/a.xlsx") == tmp_path / "OneDrive/Año 2027/a.xlsx"
    assert (
        onedrive.local_path(f"{work}A%C3%B1o%202027/a.xlsx") == tmp_path / "OneDrive - Acme/Año 2027/a.xlsx"
    )
    assert onedrive.local_path(f"{team}Plans/Año 2027/a.xlsx") == tmp_path / "Supply - Plans/Año 2027/a.xlsx"
    for elsewhere in (
        f"{team}Other/Año 2027/a.xlsx",
        f"{team}a.xlsx",
        f"{work}../a.xlsx",
        "https://x.example/a",
    ):
        assert onedrive.local_path(elsewhere) is None, elsewhere


def test_results_are_rescued_to_the_documents_folder_that_the_user_sees(tmp_path, monkeypatch):
    (documents := tmp_path / "OneDrive" / "Dokumente").mkdir(parents=True)
    monkeypatch.setattr("platformdirs.user_documents_path", lambda: documents)
    assert places.rescue_folder() == documents / "scxl results"


def test_a_folder_that_macos_denies_is_not_blamed_on_an_open_excel(monkeypatch):
    monkeypatch.setattr(places, "on_mac", lambda: True)
    assert "Privacy & Security" in places.cure_for_denial() and "Close Excel" not in places.cure_for_denial()
