"""The examples of today's pages and of released ones, and the command."""

import json
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import ase.io
import pytest
import qcbench
from ase.calculators.emt import EMT

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", "python/README.md", "docs/python.md"]
RELEASED_PAGES = ["python/tests/released/readme.md", "python/tests/released/manual.md"]


@pytest.mark.parametrize("page", PAGES + RELEASED_PAGES)
def test_the_examples_run_and_print_what_they_say(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # The tests do without torch, so a simpler calculator takes the network's place.
    monkeypatch.setitem(sys.modules, "chgnet.model", SimpleNamespace(CHGNetCalculator=EMT))
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S):
        exec(code, names)
        printed = [
            float(word) for word in re.findall(r"-?\d+\.?\d*(?:e-?\d+)?", capsys.readouterr().out)
        ]
        for number in re.findall(r"-?\d+\.\d+", " ".join(re.findall(r"print\(.*# (.*)", code))):
            assert float(number) in [round(value, len(number.split(".")[1])) for value in printed]
    assert set(ase.io.read("vacancy.xyz").symbols) == {"Cu"}
    assert names["result"]._repr_svg_().startswith("<svg")


def test_the_command_and_the_functions_agree():
    def command(*words):
        return subprocess.run(
            [sys.executable, "-m", "qcbench", *words], capture_output=True, text=True
        )

    for name, file in [("solve", "divacancy"), ("material", "tungsten"), ("stability", "shear")]:
        case = ROOT / f"crates/qcbench/examples/{file}.toml"
        printed = json.loads(command(name, case, "--json").stdout) | {"seconds": 0}
        assert getattr(qcbench, name)(case).fields | {"seconds": 0} == printed
    missing = command("solve", "missing.toml")
    with pytest.raises(qcbench.InputError) as caught:
        qcbench.solve("missing.toml")
    assert (missing.returncode, missing.stderr) == (2, f"error: {caught.value}\n")
