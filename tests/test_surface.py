"""What a program written against a release may rely on. Each release adds a `surface` fixture."""

import inspect
import json
import pickle
import pkgutil

import pytest
from support import ROOT

import chemclassix
from chemclassix.cli.commands import commands

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.fixture(params=sorted(FIXTURES.glob("surface_*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def described(parameter):
    default = parameter.default
    shown = None if default is parameter.empty else getattr(default, "__name__", repr(default))
    return [parameter.name, parameter.kind.name, shown]


def test_names_stay(released):
    assert set(released["names"]) <= set(chemclassix.__all__)
    assert all(hasattr(chemclassix, name) for name in chemclassix.__all__)


def test_signatures_only_gain_optional_keywords(released):
    for name, before in released["calls"].items():
        parameters = inspect.signature(pkgutil.resolve_name(name)).parameters.values()
        now = [described(parameter) for parameter in parameters]
        positional = [one for one in before if one[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(positional)] == positional, name
        for one in before:
            assert one in now or (one[1] == "VAR_KEYWORD" == now[-1][1]), (name, one)
        assert all(one in before or one[2] or one[1] == "VAR_KEYWORD" for one in now), name


def test_flags_keep_their_defaults_and_choices(released):
    for command, flags in released["flags"].items():
        now = {flag: option for option in commands.commands[command].params for flag in option.opts}
        for flag, (default, choices) in flags.items():
            assert default in (None, repr(now[flag].default)), (command, flag)
            assert set(choices) <= set(getattr(now[flag].type, "choices", ())), (command, flag)


def test_pickles_of_explanations_and_calls_open():
    parts = pickle.loads((FIXTURES / "version1_parts.pickle").read_bytes())
    overview, molecule, pair, cluster = parts["explanations"]
    assert (overview.inputs, molecule.cluster, pair.same_cluster, cluster.size) == (4, 0, True, 2)
    assert all(one.to_dict()["sentences"] and one._repr_html_() for one in parts["explanations"])
    assert parts["calls"] == [chemclassix.cluster_molecules, chemclassix.annotate, chemclassix.scan]
    assert parts["scan"] is type(chemclassix.scan(["CCO"], [0.4]))
