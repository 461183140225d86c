"""What release 1.0 offered is still offered. Anything optional may be added."""

import json

import pytest

import planner
from tests.stored import surface

RELEASE = json.loads((surface.HERE / "surface-1.0.json").read_text("utf-8"))


def lost_parameters(stored, now):
    by_name = {each["name"]: each for each in now}
    for place, old in enumerate(stored):
        name = old["name"]
        if (new := by_name.pop(name, None)) is None:
            yield f"{name} has gone"
        elif new["kind"] not in (old["kind"], "positional_or_keyword"):
            yield f"{name} is now {new['kind']}"
        elif old["kind"].startswith("positional") and now.index(new) != place:
            yield f"{name} has moved"
        elif "default" in old and new.get("default", ...) != old["default"]:
            yield f"{name} has lost its default"
    for name, new in by_name.items():
        if "default" not in new and not new["kind"].startswith("var_"):
            yield f"{name} is new and required"


def lost_options(stored, now):
    def by_place(command):
        return {f"{n}:{each['name']}": each for n, each in enumerate(command["arguments"], 1)}

    before, after = by_place(stored) | stored["flags"], by_place(now) | now["flags"]
    for name, old in before.items():
        if name not in after:
            yield f"{name} has gone"
        elif after[name].get("takes_value") != old.get("takes_value"):
            yield f"{name} has changed whether it takes a value"
    for name, new in after.items():
        if new["required"] and not before.get(name, {}).get("required"):
            yield f"{name} is now required"


def lost_names(stored, now):
    """Of files, tables or mappings, each with its columns or keys."""
    for owner, names in stored.items():
        if owner not in now:
            yield f"{owner} has gone"
        else:
            yield from (f"{owner} has lost {name}" for name in names if name not in now[owner])


def lost_kinds(stored, now):
    """Any figure may be undefined, and a list of plain values may be empty."""
    for path, kinds in stored.items():
        if path not in now:
            if not path.endswith("[]"):
                yield f"{path} has gone"
        elif kinds not in ("null", "object"):
            allowed = {*kinds.split(" or "), *(["null"] if "number" in kinds else [])}
            if not allowed.issuperset(now[path].split(" or ")):
                yield f"{path} was {kinds}, and is {now[path]}"


def test_the_program_keeps_its_own_flags():
    assert [*lost_options(RELEASE["root"], surface.command())] == []


@pytest.mark.parametrize("name", RELEASE["commands"])
def test_a_command_keeps_its_arguments_and_flags(name):
    assert [*lost_options(RELEASE["commands"][name], surface.command(name))] == []


@pytest.mark.parametrize("name", RELEASE["functions"])
def test_a_public_name_keeps_its_parameters(name):
    assert name in planner.__all__
    now = surface.parameters(getattr(planner, name))
    assert [*lost_parameters(RELEASE["functions"][name], now)] == []


def test_bad_input_is_a_value_error_that_lists_its_faults():
    with pytest.raises(planner.InputError) as caught:
        planner.load_case(surface.HERE / surface.STATION, {"finance.life_years": -1})
    assert isinstance(caught.value, ValueError)
    (fault,) = caught.value.faults
    assert fault.key == "finance.life_years"
    assert fault.file.endswith("station.toml")
    assert "-1" in fault.message


def test_the_bundled_cases_keep_their_names():
    stored, now = RELEASE["cases"], surface.bundled_cases()
    assert stored["kinds"].items() <= now["kinds"].items()
    assert [*lost_kinds(stored["json"], now["json"])] == []


@pytest.mark.parametrize("run", RELEASE["studies"])
def test_a_command_keeps_its_json_keys_files_and_columns(run):
    stored, now = RELEASE["studies"][run], surface.from_command_line(run)
    assert [*lost_kinds(stored["json"], now["json"])] == []
    assert [*lost_names(stored["files"], now["files"])] == []


@pytest.mark.parametrize("run", RELEASE["studies"])
def test_a_result_keeps_its_attributes_tables_and_methods(run):
    stored, now = RELEASE["studies"][run], surface.from_python(run)
    assert [*lost_kinds(stored["attributes"], now["attributes"])] == []
    assert [*lost_kinds(stored["json"], now["to_dict"])] == []
    assert [*lost_names(stored["keys"], now["keys"])] == []
    assert [*lost_names(stored["tables"], now["tables"])] == []
    for name, parameters in stored["methods"].items():
        assert [*lost_parameters(parameters, now["methods"][name])] == [], name


@pytest.mark.parametrize(
    ("function", "lost"),
    [
        (lambda a, b=1, new=0, *, newer=0, c=2: 0, []),
        (lambda a, b=1, *, d=2: 0, ["c has gone"]),
        (lambda a, new=0, b=1, *, c=2: 0, ["b has moved"]),
        (lambda a, *, b=1, c=2: 0, ["b is now keyword_only"]),
        (lambda a, b=1, *, c=3: 0, ["c has lost its default"]),
        (lambda a, b=1, *, c=2, new: 0, ["new is new and required"]),
    ],
)
def test_only_an_optional_parameter_may_be_added(function, lost):
    stored = surface.parameters(lambda a, b=1, *, c=2: 0)
    assert [*lost_parameters(stored, surface.parameters(function))] == lost


def test_a_lost_flag_key_or_column_is_noticed():
    sweep, wind = RELEASE["commands"]["sweep"], RELEASE["commands"]["wind"]
    assert [*lost_options(wind, sweep)] == ["--vary is now required"]
    assert "--optimize has gone" in lost_options(sweep, wind)

    stored = surface.json_keys({"rows": [{"npv": 1.0, "irr": 0.1, "year": 1}], "notes": ["a"]})
    now = surface.json_keys({"rows": [{"irr": None, "year": "1", "new": 0}], "notes": []})
    assert [*lost_kinds(stored, now)] == [
        "rows[].npv has gone",
        "rows[].year was number, and is text",
    ]
    assert [*lost_names({"a.csv": ["x", "y"], "b.png": []}, {"a.csv": ["y", "z"]})] == [
        "a.csv has lost x",
        "b.png has gone",
    ]
