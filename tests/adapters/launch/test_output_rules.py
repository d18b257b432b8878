import gzip
import json
import math

import pytest

from adapters.errors import UserError
from adapters.launch import output_files
from adapters.launch.output_rules import OutputRule, read_outputs

JSON = json.dumps({"stats": {"wait": 4.25, "mean cost": "7.5", "none": None}, "jobs": [{"t": 1}, {"t": 4}]})
XML = '<run xmlns="urn:plant"><!-- note --><queue mean="2.5"/><trip t="10"/><trip t="20"/><n> 7 </n></run>'
TABLE = "time;busy;job\n1;0,5;a\n2;;b\n3;0,75;c\n"
LOG = "Größe 3\n[INFO] start\nserved = 41\n\x1b[32mserved = 42\x1b[0m\r\n"
LOG += '{\n "wait": 1.5\n}\nmean 1.5D+02 cost 3,25\n'


@pytest.fixture
def read(tmp_path):
    def read(content=None, name="out.dat", stdout=b"", **rule):
        (folder := tmp_path / "run").mkdir(exist_ok=True)
        (tmp_path / "stdout").write_bytes(stdout)
        if content is not None:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
            rule.setdefault("file", name)
        return read_outputs({"y": OutputRule(**rule)}, folder, tmp_path / "stdout")["y"]

    return read


@pytest.mark.parametrize(
    "save",
    [str.encode, lambda text: text.encode("utf-16"), lambda text: gzip.compress(text.encode("utf-8-sig"))],
    ids=["utf-8", "utf-16", "gzip"],
)
@pytest.mark.parametrize(
    ("content", "rule", "wanted"),
    [
        (JSON, {"path": "stats.wait"}, 4.25),
        (JSON, {"path": 'stats."mean cost"'}, 7.5),
        (JSON, {"path": "jobs[*].t", "reduce": "mean"}, 2.5),
        (JSON, {"path": "jobs", "reduce": "count"}, 2),
        ('{"t": 1}\n{"t": 5}\n', {"path": "t", "reduce": "sum"}, 6),
        (XML, {"path": "//queue/@mean"}, 2.5),
        (XML, {"path": "/run/n"}, 7),
        (XML, {"path": "//trip/@t", "reduce": "max"}, 20),
        (XML, {"path": "sum(//trip/@t) div count(//trip)"}, 15),
        (TABLE, {"column": "Busy", "reduce": "mean"}, 0.625),
        (TABLE, {"column": "busy", "reduce": "last"}, 0.75),
        ("job,t\n1,2\n# no summary row\n2,3\n3,4\n", {"column": "t", "reduce": "last"}, 4),
        (TABLE, {"column": "job", "reduce": "count"}, 3),
        ("time,lost\n", {"column": "lost", "reduce": "sum"}, 0),
        (LOG, {"pattern": r"served\s*=\s*(\S+)$", "reduce": "min"}, 41),
        (LOG, {"pattern": r"served\s*=\s*(\S+)$", "reduce": "last"}, 42),
        (LOG, {"pattern": r"mean (\S+)"}, 150),
        (LOG, {"pattern": r"cost (\S+)"}, 3.25),
        (LOG, {"pattern": "breakdown", "reduce": "count"}, 0),
    ],
)
def test_each_kind_of_rule(read, save, content, rule, wanted):
    assert read(save(content), **rule) == wanted


@pytest.mark.parametrize("encoding", ["utf-8", "cp850", "utf-16-le"])
def test_the_standard_output_may_hold_other_lines(read, encoding):
    assert read(stdout=LOG.encode(encoding), path="wait") == 1.5
    assert read(stdout=LOG.encode(encoding), pattern=r"^served = (\d+)", reduce="last") == 42


def test_nan_is_an_empty_output(read):
    assert math.isnan(read('{"wait": NaN}', path="wait"))
    assert read('{"wait": [NaN, 3]}', path="wait", reduce="min") == 3
    assert math.isnan(read("time,wait\n1,2.5\n2,NaN\n", column="wait", reduce="last"))


def test_infinity_in_a_column_is_not_passed_over(read):
    table = "time,wait\n1,inf\n2,3.5\n3,2.5\n"
    found = [read(table, column="wait", reduce=reduce) for reduce in ("mean", "max", "min", "last")]
    assert found == [math.inf, math.inf, 2.5, 2.5]


@pytest.mark.parametrize(
    ("number", "pattern"),
    [
        ("4,25", r"wait ([\d.]+)"),
        ("1,234.5", r"wait ([\d.]+)"),
        ("1.5e-05", r"wait ([\d.]+)"),
        ("1.5e-05", r"(\d+) min"),
        ("4.25", r"wait (\d+)"),
        (".25", r"(\d+) min"),
        ("-3.5", r"wait\D*([\d.]+)"),
        ("12.5", r"wait.*(\d+\.\d+)"),
        ("4,25", r"([\d.]+) min"),
    ],
)
def test_a_pattern_that_takes_part_of_a_number_is_refused(read, number, pattern):
    with pytest.raises(UserError, match=f"takes only .* of '{number}'"):
        read(f"wait {number} min", pattern=pattern)


@pytest.mark.parametrize(
    ("text", "pattern", "wanted"),
    [
        ("served 12.", r"served (\d+)", 12),
        ("served 12, lost 3", r"served (\d+)", 12),
        ("served.....12", r"served\.+(\d+)", 12),
        ("served-----12", r"served-+(\d+)", 12),
        ("served -12", r"served -(\d+)", 12),
        ("from 3-12", r"(\d+)$", 12),
        ("row,7,12,3", r"row,\d+,(\d+),", 12),
        ("row,1.5,4.25,7.5", r"row,[^,]+,([^,]+)", 4.25),
        ("row,7,12,3", r"row,[^,]+,([^,]+)", 12),
        ("took 12days", r"took (\d+)", 12),
    ],
)
def test_signs_beside_a_number_are_no_part_of_it(read, text, pattern, wanted):
    assert read(text, pattern=pattern) == wanted


@pytest.mark.parametrize(
    ("content", "rule", "shown"),
    [
        (JSON, {"path": "stats.wiat"}, 'stats.wait, stats."mean cost", stats.none (null), jobs[*].t'),
        (JSON, {"path": "jobs[*].t"}, "finds 2 values: 1, 4"),
        (JSON, {"path": "stats"}, "{'wait': 4.25"),
        (JSON, {"path": "//wait"}, "It is JSON"),
        ('[\n{"t": 1},\n{"t": 2}', {"path": "t", "reduce": "mean"}, "neither XML nor valid JSON"),
        ("[" * 100_000, {"path": "t"}, "neither XML nor valid JSON"),
        ("", {"path": "t"}, "It is empty"),
        (XML, {"path": "//queue/@max"}, "//queue/@mean, //trip/@t, //n"),
        (XML[:-3], {"path": "//queue/@mean"}, "not well-formed"),
        (TABLE, {"column": "idle"}, "'time', 'busy', 'job'"),
        (TABLE, {"column": "busy"}, "add reduce"),
        (TABLE, {"column": "job", "reduce": "mean"}, "out.dat, line 2"),
        ("job,t\n1,2\n2,#DIV/0!\n3,4\n", {"column": "t", "reduce": "sum"}, "'#DIV/0!', which is not"),
        ("job,t\n1,2\n2,3\n3,4\nTotal,9\n", {"column": "t", "reduce": "last"}, "summary row: line 5"),
        (LOG, {"pattern": r"lost (\d+)"}, "served = 41 | served = 42"),
        (LOG, {"pattern": r"INFO\] (\w+)"}, "'start', which is not a number"),
        ("n 1,234", {"pattern": r"n (\S+)"}, "decimals or thousands"),
        (JSON, {"file": "out.data", "path": "t"}, "Did you mean out.dat?"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_rule_that_fails_shows_what_there_is(read, content, rule, shown):
    with pytest.raises(UserError, match="The output 'y' cannot be read from out") as caught:
        read(content, **rule)
    assert shown in str(caught.value)


def test_a_star_finds_the_one_file_with_a_changing_name(read):
    assert read(JSON, "out[1]-0930.json", file="out[1]-*.json", path="stats.wait") == 4.25
    with pytest.raises(UserError, match="Several files"):
        read(JSON, "out[1]-0931.json", file="out[1]-*.json", path="stats.wait")


@pytest.mark.parametrize("entity", ['"5"', 'SYSTEM "{}"'])
def test_xml_entities_are_never_resolved(read, tmp_path, entity):
    (other := tmp_path / "other.txt").write_text("5")
    with pytest.raises(UserError, match="entities"):
        read(f"<!DOCTYPE a [<!ENTITY e {entity.format(other.as_uri())}>]><a>&e;</a>", path="/a")


def test_a_file_past_the_limit_is_refused_even_when_packed(read, monkeypatch):
    monkeypatch.setattr(output_files, "MOST_BYTES", 1 << 20)
    with pytest.raises(UserError, match="more than 1 MB"):
        read(gzip.compress(b"1 " * (1 << 20)), pattern="1", reduce="count")


@pytest.mark.parametrize(
    "rule",
    [
        {"file": "a.json"},
        {"path": "a", "column": "b"},
        {"path": "a[", "file": "a.json"},
        {"column": "a", "reduce": "median"},
        {"pattern": "(a"},
        {"pattern": "(a)(b)"},
        *({"path": "a", "file": file} for file in ("../a", "/a", "C:a", r"..\a", r"\\server\share\a", "")),
    ],
    ids=str,
)
def test_a_bad_rule_is_refused_before_anything_runs(rule):
    with pytest.raises(ValueError, match=r"file|path|pattern|reduce"):
        OutputRule(**rule)
