"""The French catalogue."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from gps_workbench.gui import translation


def test_every_sentence_is_translated():
    done = subprocess.run(
        [sys.executable, Path(__file__).parents[2] / "scripts" / "untranslated", "fr"], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_a_translation_keeps_every_slot():
    for english, french in translation.catalogue("fr").items():
        assert sorted(re.findall(r"\{\d\}", english)) == sorted(re.findall(r"\{\d\}", french)), english


@pytest.mark.parametrize(
    ("english", "french"),
    [
        ("6 conform, 2 nonconform", "6 conforme(s), 2 non conforme(s)"),
        ("Face3: the surface in its zone.", "Face3: la surface dans sa zone."),
        ("not supported yet: the local zone /Ø20", "pas encore pris en charge : la zone locale /Ø20"),
        ('specification "flatness": nothing is named "Q"', "spécification « flatness »: rien ne s’appelle « Q »"),
        ("The real axis of the 4 cylinders H.", "L’axe réel, pour les 4 cylindres H."),
        ("Nobody wrote this", "Nobody wrote this"),
    ],
)
def test_composed_messages_are_translated_and_names_are_not(english, french):
    translation.set_language("fr")
    try:
        assert translation.tr(english) == french
    finally:
        translation.set_language("en")
