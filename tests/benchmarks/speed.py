"""Every speed figure, each a ratio of whole processes measured in one run. All the data is synthetic.

python -m tests.benchmarks.speed [draws] [scale] [small] [status] [emit] [outputs] [demo]
"""

import shutil
import sys

import numpy as np
import pandas as pd

import bridge
from tests.benchmarks import refitting
from tests.benchmarks.ingest_speed import BENCHMARKS, IUBRIDGE, best, cost, main, scratch

INPUTS = 100


def help_ratios():
    costs = best(7, help=lambda: cost(IUBRIDGE, "--help"), pandas=lambda: cost("import pandas"))
    return {"of importing pandas": costs["help"].seconds / costs["pandas"].seconds, **costs}


def emit_ratios():
    with scratch() as folder:
        refitting.write_study(folder)

        def emit():
            with scratch() as fresh:
                refitting.write_study(fresh)
                return cost(IUBRIDGE, "emit", fresh, "diagnostic", "--scenarios", 1000, "--replications", 2)

        ours, theirs = best(ours=emit, theirs=lambda: cost(refitting.SCIPY_LOOP, folder, 1000)).values()
    differences = {
        f"{name}, millionths off scipy": 1e6 * refitting.largest_difference(name) for name in refitting.SCIPY
    }
    return {
        "times as fast as scipy": theirs.seconds / ours.seconds,
        **differences,
        "emit": ours,
        "scipy": theirs,
    }


def wide_study(folder, outputs):
    """A nominal experiment with summaries and a diagnostic one, of outputs that are linear in 100 inputs."""
    rng = np.random.default_rng(1)
    names = [f"x{number}" for number in range(INPUTS)]
    observations = {name: rng.normal(20, 2, 200) for name in names}
    bridge.init(folder, observations=observations, families=dict.fromkeys(names, "normal"))
    weights = rng.normal(size=(INPUTS, outputs))
    for kind in ("nominal", "diagnostic"):
        tables = bridge.emit(folder, kind).tables()
        runs = tables["runs"].merge(tables["scenarios"].drop(columns="seed"), on="scenario")
        noise = rng.normal(size=(runs["replication"].max(), INPUTS, 10))[runs["replication"] - 1]
        means, deviations = (runs[[f"{name}_{each}" for name in names]].to_numpy() for each in ("mean", "sd"))
        draws = means[..., None] + deviations[..., None] * noise
        values = draws.mean(axis=2) @ weights + rng.normal(0, 0.1, (len(runs), outputs))
        columns = {"scenario": runs["scenario"], "replication": runs["replication"]}
        columns |= {f"y{number}": values[:, number] for number in range(outputs)}
        for name, own in zip(names, draws.transpose(1, 0, 2), strict=True) if kind == "nominal" else ():
            columns |= {
                f"{name}_count": 10,
                f"{name}_mean": own.mean(axis=1),
                f"{name}_sd": own.std(axis=1, ddof=1),
            }
        assert not bridge.ingest(folder, pd.DataFrame(columns)).refused
    return folder


def output_ratios():
    with scratch() as folder:
        one, hundred = wide_study(folder / "one", 1), wide_study(folder / "hundred", 100)
        costs = best(
            one=lambda: cost(IUBRIDGE, "analyze", one),
            hundred=lambda: cost(IUBRIDGE, "analyze", hundred),
            one_json=lambda: cost(IUBRIDGE, "analyze", one, "--json"),
            hundred_json=lambda: cost(IUBRIDGE, "analyze", hundred, "--json"),
        )
        assert len(bridge.analyze(hundred, write=False).results) == 200
    return {
        "of one output": costs["hundred"].seconds / costs["one"].seconds,
        "of one output, JSON alone": costs["hundred_json"].seconds / costs["one_json"].seconds,
        **costs,
    }


def demo_cost():
    with scratch() as folder:

        def once():
            shutil.rmtree(folder / "demo", ignore_errors=True)
            return cost(IUBRIDGE, "demo", "--dir", folder / "demo")

        return best(demo=once)


if __name__ == "__main__":
    BENCHMARKS["status"]["--help"] = help_ratios
    BENCHMARKS["emit"] = {"1,000 scenarios of 20 gamma and Weibull inputs": emit_ratios}
    BENCHMARKS["outputs"] = {"100 inputs and 100 outputs": output_ratios}
    BENCHMARKS["demo"] = {"The demo": demo_cost}
    main(sys.argv[1:])
