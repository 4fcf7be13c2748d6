import re

import pytest
from harness import ROOT

import crtdesign as crt
from crtdesign import plots, published, widgets
from crtdesign._planner.inputs import FIELDS


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["README.md", "docs/api.md", "docs/pilot-data.md"])
def test_the_examples_run_and_print_what_is_shown(name, capsys):
    examples = re.findall(r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", read(name), re.DOTALL)
    assert examples
    for code, shown in examples:
        exec(code, {})
        assert shown in capsys.readouterr().out


def test_every_public_name_and_link_parameter_is_documented():
    names = {*crt.__all__, *plots.__all__, *published.__all__, *widgets.__all__}
    assert {name for name in names if f"`{name}" not in read("docs/api.md")} == set()
    assert [name for name in FIELDS if f"`{name}`" not in read("docs/planner.md")] == []
