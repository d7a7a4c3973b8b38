import json

import pytest

from soccp_cli.base.errors import OptionError
from soccp_cli.results.layouts import Claim, Figure, Table
from soccp_cli.results.measures import Value


def test_the_second_side_of_a_ratio_inherits_what_it_does_not_set():
    value = Value(
        of="nf",
        statistic="geomean",
        where={"solver": "a", "scale": 1},
        over={"where": {"scale": 9}},
    )
    assert (value.over.of, value.over.statistic) == ("nf", "geomean")
    assert value.over.where == {"solver": "a", "scale": 9}


def test_a_layout_is_rebuilt_from_its_description():
    table = Table(
        title=1, rows="n", values={"over": "floor_time", "failures": 60}, summary="solved"
    )
    assert Table.read(json.loads(json.dumps(table.describe()))).describe() == table.describe()


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        (Table, {"values": ["nf", {"statistc": "max"}]}, "values.1.statistc .* mean statistic"),
        (Table, {"values": []}, "values must not be empty"),
        (Table, {"values": {"format": "{0.__class__}"}}, "values.0.format must be like"),
        (Table, {"values": {"failures": -1}}, "must be omit, keep or a penalty"),
        (Table, {"values": {"goal": "solvd"}}, "did you mean solved"),
        (Table, {"values": {"over": "nf", "minus": "nf"}}, "cannot be used together"),
        (Table, {"values": {"over": {"paper": True}}}, "`published` is required"),
        (Table, {"where": {"n": {"abov": 1}}}, "where.n.abov is not a bound; did you mean above"),
        (Table, {"where": {"n": {"above": "x"}}}, "where.n.above must be a number"),
        (Claim, {"tests": {"of": "nf"}}, "tests.0 needs a bound"),
        (Claim, {"tests": []}, "tests must not be empty"),
        (Figure, {"kind": "sweep"}, "x is required"),
        (Figure, {"kind": "convergence", "x": "gap"}, "x must be nf, iteration or cpu_time"),
        (Figure, {"kind": "profile", "value": {"over": "nf"}}, "must be a plain column"),
    ],
)
def test_a_bad_layout_is_refused_by_its_place(kind, given, message):
    with pytest.raises(OptionError, match=message):
        kind(title="T", **given)
