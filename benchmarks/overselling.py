"""Does overselling beat not overselling on unseen days, whatever the seed?

python benchmarks/overselling.py [CASE] [--seeds N] [--method members|centroids]
"""

import argparse

import pandas as pd

import planner


def measure(case: str, seeds: int, method: str) -> pd.DataFrame:
    loaded, rows = planner.load_case(case, {"scenarios.method": method}), {}
    for seed in range(1, seeds + 1):
        found = planner.share(loaded, seed=seed).to_dict()
        without, oversold = found["no_overselling"], found["overselling"]
        rows[seed] = {
            "promised without": without["net_revenue"],
            "promised with": oversold["net_revenue"],
            "unseen without": without["backtest_net_revenue"],
            "unseen with": oversold["backtest_net_revenue"],
            "unseen gain": found["backtest_gain"]["mean"],
            "gap with, %": 100 * (oversold["net_revenue_bound"] / oversold["net_revenue"] - 1),
        }
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="shared")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--method", default="members")
    table = measure(**vars(parser.parse_args()))
    print(pd.concat([table, table.agg(["mean", "min", "max"])]).round(1).to_string())
