"""How much reserve an idle store can offer."""

import numpy as np

from algorithms.compiled import inline
from algorithms.dispatch.inputs import OFFER, ONE_WAY, USABLE, Service


@inline
def offer_terms(store: np.ndarray, service: Service) -> tuple[float, float, float]:
    """The most power, the power that a stored MWh sustains, and the level that counts as empty."""
    return store[OFFER], store[ONE_WAY] / service.sustain_hours, 1e-7 * store[USABLE]


@inline
def offer_mw(terms: tuple[float, float, float], stored_mwh: float, room_mw: float) -> float:
    most_mw, mw_per_mwh, empty_mwh = terms
    return min(most_mw, stored_mwh * mw_per_mwh, room_mw) if stored_mwh > empty_mwh else 0.0
