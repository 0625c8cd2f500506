"""Groups the rows of a table of people by Splink, for `cargo xtask bench`.

    splink_peer.py TABLE OUTPUT

It follows Splink's tutorial: comparisons from its library, u from a million random pairs, and m
from two rounds of expectation maximisation. The time has the reading and the first clustering, but
not the imports. OUTPUT has `id` and a column of clusters for each of a few probabilities.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import duckdb
import splink.comparison_library as cl
from splink import DuckDBAPI, Linker, SettingsCreator, block_on

PROBABILITIES = [0.9, 0.1, 0.5, 0.99, 0.999, 0.9997, 0.9999, 0.99997, 0.99999, 0.999999]


def comparison(column: str) -> Any:
    if column in ("given_name", "surname"):
        return cl.NameComparison(column)
    if column in ("street_number", "state"):
        return cl.ExactMatch(column).configure(term_frequency_adjustments=True)
    edits = cl.DamerauLevenshteinAtThresholds(column, [1, 2])
    return edits.configure(term_frequency_adjustments=column in ("town", "postcode"))


def main(table: str, output: str) -> None:
    start, connection = time.perf_counter(), duckdb.connect(config={"threads": 1})
    rows, api = connection.read_csv(table, all_varchar=True), DuckDBAPI(connection)
    columns = [column for column in rows.columns if column != "id"]
    names = block_on("given_name", "surname")
    keys = [column for column in columns if column in ("born", "address", "national_id")]
    settings = SettingsCreator(
        link_type="dedupe_only",
        unique_id_column_name="id",
        comparisons=[comparison(column) for column in columns],
        blocking_rules_to_generate_predictions=[names, *map(block_on, keys)],
    )
    linker = Linker(api.register(rows.to_arrow_table()), settings, log_level="ERROR")
    strict = [block_on("given_name", "surname", "born"), block_on("address", "born")]
    linker.training.estimate_probability_two_random_records_match(strict, recall=0.7)
    linker.training.estimate_u_using_random_sampling(max_pairs=1e6, seed=1)
    for rule in names, block_on("born"):
        linker.training.estimate_parameters_using_expectation_maximisation(rule)
    pairs = linker.inference.predict(threshold_match_probability=min(PROBABILITIES))

    def clusters(probability: float) -> list[str]:
        found = linker.clustering.cluster_pairwise_predictions_at_threshold(pairs, probability)
        ordered = found.as_duckdbpyrelation().order("id::bigint").select("cluster_id")
        return [cluster for (cluster,) in ordered.fetchall()]

    first = clusters(PROBABILITIES[0])
    seconds = time.perf_counter() - start
    lines = zip(first, *map(clusters, PROBABILITIES[1:]), strict=True)
    with Path(output).open("w") as file:
        print("id", *PROBABILITIES, sep=",", file=file)
        file.writelines(f"{number},{','.join(line)}\n" for number, line in enumerate(lines))
    print(json.dumps({"pairs": len(set(first)), "plan": "Splink", "join_seconds": seconds}))


if __name__ == "__main__":
    main(*sys.argv[1:])
