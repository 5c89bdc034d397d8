"""Budgets made by hand."""

from flowrig.analysis.findings import Text
from flowrig.analysis.inputs import Input
from flowrig.analysis.uncertainty import Budget


def given(name, u, distribution="normal", dof=float("inf"), value=0.0):
    return Input(name, Text(name, name), value, u, "", distribution, dof)


def budget_of(model, *inputs, **keys):
    """Its uncertainty is in the model's own unit."""
    return Budget(model, inputs, "y", "m_s", **keys)


def added(*inputs, **keys):
    return budget_of(lambda x, _: sum(x.values()), *inputs, **keys)
