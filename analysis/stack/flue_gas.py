"""The state and density of flue gas (大口径插入式流量计校准规范, appendix D).

A state maps the names of columns to SI values, which may be uncertain numbers.
"""

from collections.abc import Mapping
from statistics import fmean

from ...config.jobs.insertion_field import InsertionFieldJob
from ..inputs import Number
from ..readings import Readings, Row

State = Mapping[str, Number]

# In g/mol, from the standard atomic weights.
_NITROGEN = 28.014
_MOLAR_MASSES = {
    "o2": 31.998, "co2": 44.009, "co": 28.010, "no": 30.006, "no2": 46.005, "n2o": 44.013, "so2": 64.058,
    "ch4": 16.043, "ar": 39.95,
}  # fmt: skip
# What a stack can hold. An analyser may show a little less than nothing.
_PLAUSIBLE = {
    "temperature": (200.0, 1500.0),
    "barometer": (40e3, 120e3),
    "static_pressure": (-30e3, 30e3),
    "moisture": (0.0, 0.99),
    **dict.fromkeys(_MOLAR_MASSES, (-0.005, 1.0)),
}
# These change from group to group, so that another group's reading cannot stand in.
_LOCAL = ("temperature", "static_pressure")

FOR_NORMAL = ("temperature", "barometer", "static_pressure")
FOR_DENSITY = (*FOR_NORMAL, "moisture", "o2", "co2")
FOR_BASIS = {"actual": (), "dry": ("moisture",), "normal": FOR_NORMAL, "normal-dry": (*FOR_NORMAL, "moisture")}


def density(state: State) -> Number:
    """ρ = (B_a + P_s)·M_s/(8314·T), with M_s = M_d·(1 − B_ws) + 18·B_ws and M_d = ΣB_k·M_k (eqs. D.3 to D.5)."""
    dry = _NITROGEN + sum(state[gas] * (mass - _NITROGEN) for gas, mass in _MOLAR_MASSES.items() if gas in state)
    wet = dry * (1 - state["moisture"]) + 18 * state["moisture"]
    return (state["barometer"] + state["static_pressure"]) * wet / (8314 * state["temperature"])


def to_basis(state: State, basis: str, normal_temperature: float) -> Number:
    """What takes an actual speed to normal conditions (eq. D.6), to dry gas (eq. D.7), or to both."""
    factor = 1 - state["moisture"] if "dry" in basis else 1.0
    if "normal" in basis:
        pressure = state["barometer"] + state["static_pressure"]
        return factor * pressure / 101325 * normal_temperature / state["temperature"]
    return factor


def states(job: InsertionFieldJob, group: Readings, record: Readings) -> dict[int, dict[str, float]]:
    """What is known of the gas at each reading of a group, by its number.

    A blank takes the mean of its line, then of its group, then the job's value, and last the whole record's mean.
    """
    from_job = {**job.gas.model_dump(include=set(_PLAUSIBLE), exclude_none=True)}
    if job.conditions.pressure is not None:
        from_job["barometer"] = job.conditions.pressure
    anywhere = {name: value for name, value in _means(record).items() if name not in _LOCAL}
    in_group = anywhere | from_job | _means(group)
    found = {}
    for rows in group.by("line").values():
        on_line = in_group | _means(rows)
        for row in rows:
            found[row.number] = _plausible(row, on_line | {name: row[name] for name in _PLAUSIBLE if name in row})
    return found


def _means(rows: Readings) -> dict[str, float]:
    return {name: fmean(values) for name in _PLAUSIBLE if name in rows.units and (values := rows.given(name))}


def _plausible(row: Row, state: dict[str, float]) -> dict[str, float]:
    for name, value in state.items():
        low, high = _PLAUSIBLE[name]
        if not low <= value <= high:
            raise row.error(f"'{name}' comes to {value:.6g} in SI units, outside {low:g} to {high:g}; check its unit")
    others, nitrogen = sum(state.get(gas, 0.0) for gas in _MOLAR_MASSES), row.get("n2")
    if others > 1.001 or (nitrogen is not None and abs(others + nitrogen - 1) > 0.02):
        raise row.error(f"the shares of the dry gas add up to {100 * (others + (nitrogen or 0)):.4g} %, not 100")
    return state


def require(row: Row, state: State, names: tuple[str, ...], purpose: str) -> None:
    for name in names:
        if name not in state:
            key = "conditions.pressure" if name == "barometer" else f"gas.{name}"
            raise row.error(f"{purpose} needs '{name}': give it as a column, or as {key} in the job")
