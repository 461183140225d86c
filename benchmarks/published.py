"""The bundled jiangsu case at the paper's size: python -m benchmarks.published"""

import planner
from benchmarks.timing import print_table

SIZE = {"battery.power_mw": 27.7, "battery.energy_mwh": 80}
NO_RESERVE = {"reserve.power_share": 0, "reserve.held_energy_share": 0}
RECEIVED = {"deferral.received": True, "avoided.received": True}
WAYS = {
    "Fixed windows": {"dispatch.strategy": "fixed", **NO_RESERVE},
    "Fixed windows, with reserve": {"dispatch.strategy": "fixed"},
    "Equal capacity": NO_RESERVE,
    "Equal capacity, with reserve": {},
}


def main() -> None:
    rows = []
    for name, changes in WAYS.items():
        result = planner.optimize(planner.load_case("jiangsu", SIZE | changes))
        own, wider = result.metrics, planner.evaluate(result.case.with_values(RECEIVED)).metrics
        rows.append(
            [
                name,
                *(
                    f"{each['npv'] / 1e6:.1f}; {each['irr']:.1%}; {each['payback_years']:.2f}"
                    for each in (own, wider)
                ),
                f"{own['utilisation']:.1%}",
                f"{result.cashflow['reserve'][2]:,.0f}",
                f"{own['peak_reduction_mw']:z.1f}",
                f"{own['investment'] / 1e6:.1f}",
            ]
        )
    views = ["Investor: NPV (million); IRR; payback (years)", "With system benefits"]
    rest = ["Utilisation", "First-year reserve income", "Peak cut (MW)", "Investment (million)"]
    print_table(["Way of running", *views, *rest], rows)


if __name__ == "__main__":
    main()
