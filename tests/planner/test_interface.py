import ast
from pathlib import Path

import planner
from planner.findings.keys import Design, Metrics
from planner.questions import STUDIES

PACKAGE = Path(planner.__file__).parent


def test_editors_see_the_function_behind_every_public_name():
    tree = ast.parse((PACKAGE / "__init__.py").read_text("utf-8"))
    [seen] = [node.body for node in tree.body if isinstance(node, ast.If)]
    homes = {node.names[0].asname: node.module for node in seen}
    assert homes == {name: getattr(planner, name).__module__ for name in planner.__all__}
    assert (PACKAGE / "py.typed").exists()


def test_every_study_has_one_entry_and_one_command():
    def entries(folder):
        return {path.stem for path in (PACKAGE / folder).iterdir() if path.name[0] != "_"}

    assert entries("studies") == set(STUDIES)
    assert entries("cli/commands") - set(STUDIES) == {"cases", "new", "serve"}


def test_the_typed_keys_are_those_of_the_results(simple):
    fullest = {
        "dispatch": {"strategy": "optimal"},
        "tariff.settlement": "windows",
        "ageing": {"cycle_life": 4000, "replace_at_capacity": 0.9, "renewal": "augment"},
        "avoided.fuel_per_mwh": 10,
        "tax.income_rate": 0.25,
        "loan": {"share": 0.7, "rate": 0.04, "years": 8},
    }
    least, most = planner.evaluate(simple()), planner.evaluate(simple(fullest))
    for name, keys in (("design", Design), ("metrics", Metrics)):
        assert type(getattr(least, name)) is dict
        assert set(getattr(least, name)) == keys.__required_keys__
        assert set(getattr(most, name)) <= set(keys.__annotations__)
