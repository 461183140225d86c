"""Second opinions that share no code with the product."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


class Programme:
    """A mixed-integer programme, built from named blocks of variables that are zero or more."""

    def __init__(self):
        self.blocks, self.rows = {}, []

    def add(self, name, size, cost=0.0, most=np.inf, whole=False):
        self.blocks[name] = [np.broadcast_to(each, size) for each in (cost, most, whole)]

    def require(self, least=-np.inf, most=np.inf, **matrices):
        self.rows.append((matrices, least, most))

    def arguments(self):
        def row(matrices):
            height = next(iter(matrices.values())).shape[0]
            sizes = {name: len(block[0]) for name, block in self.blocks.items()}
            return sparse.hstack(
                [matrices.get(name, sparse.csr_array((height, n))) for name, n in sizes.items()]
            )

        cost, most, whole = map(np.concatenate, zip(*self.blocks.values(), strict=True))
        rows = [LinearConstraint(row(matrices), *sides) for matrices, *sides in self.rows]
        return {"c": cost, "constraints": rows, "bounds": Bounds(0, most), "integrality": whole}


def dispatch_programme(
    price,
    step_hours,
    power_mw,
    energy_mwh,
    round_trip,
    *,
    wear=0.0,
    charging_cost=0.0,
    load=None,
    output=None,
    export_price=None,
    import_limit=np.inf,
    export_limit=np.inf,
    behind_meter=False,
    grid_charging=True,
    month=None,
    demand_charges=(),
    ratchet=None,
    most_drawn_mwh=None,
    regulation=None,
    one_way_at_a_time=False,
):
    """The arguments of `milp` for a year that wraps round. Its cost is the bill, up to a constant.

    A demand charge is (hours, price). `ratchet` is [month, month], on the first of them.
    `regulation` holds the arguments of `add_regulation`.
    """
    n, eta, problem = len(price), round_trip**0.5, Programme()
    eye = sparse.eye_array(n, format="csr")
    two_prices = output is not None or export_price is not None
    output = np.zeros(n) if output is None else output
    net, spare = (0.0 if load is None else load) - output, output.clip(0)
    least = np.minimum(-export_limit, net + spare)
    most_in = np.clip(import_limit - net, 0, power_mw)
    most_out = np.clip(net if behind_meter else net + spare + export_limit, 0, power_mw)
    own_price = 0.0 if two_prices else price
    problem.add("charge", n, (own_price + charging_cost) * step_hours, most_in)
    problem.add("discharge", n, (wear - own_price) * step_hours, most_out)
    problem.add("level", n, most=energy_mwh)
    change = eye - sparse.eye_array(n, k=-1) - sparse.eye_array(n, k=n - 1)
    problem.require(
        0, 0, charge=-eta * step_hours * eye, discharge=step_hours / eta * eye, level=change
    )
    flow, doubtful = {"charge": eye, "discharge": -eye}, price + charging_cost < 0

    def one_of(name, first, second, where, most):
        switch = most * sparse.eye_array(where.sum())
        problem.add(name, where.sum(), most=1, whole=True)
        problem.require(most=0, **{first: eye[where], name: -switch})
        problem.require(most=most, **{second: eye[where], name: switch})

    if two_prices:
        export_price = price if export_price is None else export_price
        problem.add("curtailed", n, most=spare)
        problem.add("bought", n, price * step_hours, np.maximum(import_limit, net))
        problem.add("sold", n, -export_price * step_hours, -least)
        flow["curtailed"], doubtful = eye, doubtful | (export_price + charging_cost < 0)
        problem.require(-net, -net, **flow, bought=-eye, sold=eye)
        if (export_price > price).any():
            most = np.abs(net).max() + spare.max() + power_mw
            one_of("importing", "bought", "sold", export_price > price, most)
        if not grid_charging:
            problem.require(most=spare, charge=eye, curtailed=eye)
    if one_way_at_a_time and doubtful.any():
        one_of("charging", "charge", "discharge", doubtful, power_mw)
    if regulation is not None:
        out_mw = np.clip(net if behind_meter else net + export_limit, 0, power_mw)
        in_mw = most_in if grid_charging else np.minimum(most_in, spare)
        add_regulation(problem, step_hours, out_mw, in_mw, energy_mwh, eta, **regulation)
    if most_drawn_mwh is not None:
        drawn = sparse.csr_array(np.full((1, n), step_hours / eta))
        problem.require(most=most_drawn_mwh, discharge=drawn)
    for k, (hours, per_mw) in enumerate(demand_charges):
        months, name = month.max() + 1, f"peak_{k}"
        ratcheted = k == 0 and ratchet is not None
        problem.add(name, months, 0.0 if ratcheted else per_mw)
        in_month = sparse.csr_array((np.ones(n), (np.arange(n), month)))
        parts = {block: matrix[hours] for block, matrix in flow.items()}
        problem.require(most=-net[hours], **parts, **{name: -in_month[hours]})
        if ratcheted:
            shares, each = np.maximum(ratchet, np.eye(months)), sparse.eye_array(months).tocsr()
            billed, source = np.nonzero(shares)
            problem.add("billed", months, per_mw)
            scaled = sparse.diags_array(shares[billed, source]) @ each[source]
            problem.require(least=0, billed=each[billed], **{name: -scaled})
    return problem.arguments()


def add_regulation(
    problem, step_hours, out_mw, in_mw, energy_mwh, eta, up, down, most_mw, hours, block=1
):
    """Offers for blocks of so many intervals. With no price `down`, they are one product."""
    n = len(up)
    eye = sparse.eye_array(n, format="csr")
    held = sparse.csr_array((np.ones(n), (np.arange(n), np.arange(n) // block)))
    problem.add("up", held.shape[1], -step_hours * (up @ held), most_mw)
    if down is not None:
        problem.add("down", held.shape[1], -step_hours * (down @ held), most_mw)
    other = "up" if down is None else "down"
    problem.require(most=out_mw, up=held, discharge=eye, charge=-eye)
    problem.require(most=in_mw, discharge=-eye, charge=eye, **{other: held})
    for level in (eye, eye[np.arange(n) - 1]):
        problem.require(least=0, level=level, up=-hours / eta * held)
        problem.require(most=energy_mwh, level=level, **{other: hours * eta * held})


def least_bill(*terms, gap=1e-7, **options):
    solved = milp(**dispatch_programme(*terms, **options), options={"mip_rel_gap": gap})
    assert solved.success
    return solved.fun


def best_saving(price, step_hours, power_mw, *store, **options):
    """The most that a store can save, by HiGHS."""
    without = least_bill(price, step_hours, 0.0, *store, **options | {"regulation": None})
    return without - least_bill(price, step_hours, power_mw, *store, **options)
