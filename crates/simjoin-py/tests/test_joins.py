"""The joins, their options and their results."""

import doctest
import json
import pickle
import re
import signal
import subprocess
import sys
import threading
from fractions import Fraction
from pathlib import Path

import pytest
import simjoin
from oracle import MEASURES, clumpy_sets, double_loop

ROOT = Path(__file__).parents[3]


def positions(pairs):
    return [(left, right) for left, right, _ in pairs]


@pytest.mark.parametrize("measure", MEASURES)
def test_each_measure_agrees_with_a_double_loop(measure):
    sets = clumpy_sets(1, 200)
    for records, other in (sets, None), (sets[:70], sets[70:]):
        expected = double_loop(records, other, "0.55", measure)
        assert expected
        assert positions(simjoin.pairs(records, other, 0.55, measure)) == expected
        assert (
            sorted(positions(simjoin.pairs(records, other, 0.55, measure, unordered=True)))
            == expected
        )
        assert simjoin.count(records, other, 0.55, measure) == len(expected)


@pytest.mark.parametrize(
    "options",
    [
        {"threshold": 0.5},
        {"threshold": 0.6, "measure": "cosine", "tokens": "chars:3", "threads": 2},
        {"threshold": 0.5, "algorithm": "cpsjoin", "seed": 7},
        {"threshold": 0.5, "algorithm": "minhash", "recall": 0.6},
    ],
)
def test_it_gives_the_pairs_of_the_command(options):
    lines = [" ".join(map(str, tokens)) for tokens in clumpy_sets(2, 1000)]
    flags = [f"--{name}={value}" for name, value in options.items()]
    command = [sys.executable, "-m", "simjoin", "pairs", "-", "--format=text", *flags]
    output = subprocess.run(
        command, input="\n".join(lines), text=True, capture_output=True, check=True
    )
    rows = [row.split(",") for row in output.stdout.splitlines()[1:]]
    assert len(rows) > 100
    assert list(simjoin.pairs(lines, **options)) == [
        (int(a) - 1, int(b) - 1, float(s)) for a, b, s in rows
    ]


@pytest.mark.parametrize("threshold", [2 / 3, "2/3", Fraction(2, 3), 0.1 * 6])
def test_a_float_threshold_is_the_fraction_that_was_meant(threshold):
    assert len(simjoin.pairs(["a b c", "a b"], threshold=threshold)) == 1
    assert len(simjoin.pairs([range(100), range(55)], threshold=0.55)) == 1


@pytest.mark.parametrize(
    ("option", "error", "words"),
    [
        *[
            ({"threshold": bad}, ValueError, "above 0 and at most 1")
            for bad in (0, 1.5, 80, float("nan"))
        ],
        ({"threshold": None}, TypeError, "`threshold`"),
        ({"measure": "hamming"}, ValueError, "jaccard, cosine"),
        ({"tokens": "letters"}, ValueError, "shingles:N"),
        ({"recall": 90}, ValueError, "the recall 90"),
        ({"algorithm": "fast"}, ValueError, "the algorithms are"),
        ({"threads": -1}, ValueError, "`threads`"),
        ({"seed": 0.5}, TypeError, "`seed`"),
        ({"sead": 1}, TypeError, "unexpected keyword argument 'sead'"),
        ({"top": 2}, TypeError, "unexpected keyword argument 'top'"),
    ],
)
def test_a_bad_option_is_named(option, error, words):
    with pytest.raises(error, match=words):
        simjoin.pairs(["a"], **option)


def test_dedup_gives_the_reason_for_each_removal():
    kept = simjoin.dedup(["a b", "x y", "a b", None, "", "p q"], against=["q p"])
    assert kept == [0, 1, 3, 4]
    assert kept.removed == [simjoin.Removal(2, 0, 1.0, False), simjoin.Removal(5, 0, 1.0, True)]
    assert kept.stats["blank_records"] == 2


@pytest.mark.parametrize("records", [[], ["a b c", "x", "b c d"]])
def test_pairs_convert_to_each_library(records):
    found = simjoin.pairs(records, threshold=0.5)
    rows = [{"left": 0, "right": 2, "similarity": 0.5}] if records else []
    assert found.to_arrow().to_pylist() == rows
    assert found.to_pandas().to_dict("records") == rows
    assert found.to_polars().to_dicts() == rows
    assert found.to_polars().columns == ["left", "right", "similarity"]
    assert list(pickle.loads(pickle.dumps(found))) == found[:] == list(found)
    assert found == simjoin.pairs(records, threshold=0.5) == list(found) != simjoin.pairs(["a"] * 2)


def test_no_other_package_is_needed():
    program = f"""
import sys
sys.path.insert(0, {str(Path(simjoin.__file__).parents[1])!r})
import simjoin
print(list(simjoin.pairs(["a b", "b a"])))
import simjoin.spark
"""
    output = subprocess.run([sys.executable, "-S", "-c", program], text=True, capture_output=True)
    assert output.stdout == "[(0, 1, 1.0)]\n"
    assert "install simjoin[spark]" in output.stderr


def test_ctrl_c_stops_a_join_while_other_threads_run():
    """The join would take hours, and only a thread that gets the GIL can end it."""
    started = threading.Event()

    def records():
        yield from ([number, number + 1, -1] for number in range(1_000_000))
        started.set()

    def interrupt():
        started.wait()
        threading.Event().wait(0.5)
        signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        simjoin.count(records(), algorithm="bruteforce")
    signal.signal(signal.SIGINT, previous)


def test_the_statistics_are_plain_data():
    stats = simjoin.clusters(["a", "a", "b"]).stats
    assert json.loads(json.dumps(stats))["records"] == 3


@pytest.mark.parametrize(
    "module",
    [simjoin, simjoin._clusters, simjoin._dedup, simjoin._join, simjoin._preview, simjoin._results],
)
def test_the_docstrings_are_true(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/index.md", "docs/people.md"])
def test_the_examples_in_the_docs_are_true(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(re.findall(r"```pycon\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    )
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("operation", ["pairs", "clusters", "dedup"])
def test_explain_has_the_steps_that_the_operation_takes(operation):
    clump = [[*range(12), 100 + at] for at in range(1000)]
    steps = getattr(simjoin, operation)(clump).stats["steps"]
    lines = simjoin.explain(clump, operation=operation).splitlines()
    assert [line.split()[0] for line in lines[1 : len(steps) + 1]] == [it["name"] for it in steps]
    assert any("clumps" in line for line in lines) == (operation != "pairs")


def test_explain_refuses_an_unknown_operation_before_it_reads():
    records = iter(["a"])
    with pytest.raises(ValueError, match="choose one of pairs, count, clusters, dedup"):
        simjoin.explain(records, operation="link")
    assert list(records) == ["a"]
