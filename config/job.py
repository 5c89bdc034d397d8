"""What every job has, whatever its procedure."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, StrictBool, field_validator, model_validator

from . import registry
from .certificates import Certificate, Correction
from .columns import COLUMNS
from .errors import InputError, suggest
from .fields import AnyQuantity, Count, Duration, Humidity, Name, PositivePressure, Pressure, Table, Temperature
from .files import Document
from .units import quantity


class Meter(Table):
    """The instrument under test. `role` is the bench table that reads it, when several are mounted in series."""

    name: Name
    serial: Annotated[Name, Field(min_length=1)]
    model: Name | None = None
    manufacturer: Name | None = None
    role: Annotated[str, Field(pattern=r"^meter(_\d+)?$")] = "meter"


class RangedMeter(Meter):
    """A meter with a measuring range. Subclasses narrow the kinds that `min`, `max` and `resolution` may have."""

    min: AnyQuantity
    max: AnyQuantity
    resolution: AnyQuantity | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.min.kind != self.max.kind:
            raise ValueError(f"min is a {self.min.kind} but max is a {self.max.kind}")
        if not 0 < self.min.si < self.max.si:
            raise ValueError("min must be above zero and below max")
        if self.resolution is not None and self.resolution.number <= 0:
            raise ValueError("resolution must be above zero")
        return self


class Customer(Table):
    name: Name | None = None
    address: Name | None = None


class Record(Table):
    """The particulars of one calibration. A live run dates itself; recorded readings need `date`."""

    date: datetime.date | None = None
    received: datetime.date | None = None
    place: Name | None = None
    operator: Name | None = None
    checker: Name | None = None
    approver: Name | None = None
    remarks: list[Name] = Field(default_factory=list)
    simulated: StrictBool = False
    unfinished: StrictBool = False


class Conditions(Table):
    """The room, where the readings do not hold it."""

    temperature: Temperature | None = None
    humidity: Humidity | None = None
    pressure: PositivePressure | None = None


class Equipment(Table):
    """A standard or an auxiliary instrument, as the certificate lists it. A live run takes these from the bench."""

    name: Name
    model: Name | None = None
    serial: Name | None = None
    range: Name | None = None
    accuracy: Name | None = None
    certificate: Certificate | None = None


class Scan(Table):
    """How a live run goes. Whatever is left out follows the regulation."""

    points: Annotated[list[AnyQuantity], Field(min_length=1, max_length=1000)] | None = None
    repeats: Count | None = None
    warm_up: Duration | None = None
    settle: Duration | None = None
    interval: Duration | None = None
    retakes: Annotated[int, Field(strict=True, ge=0, le=100)] = 3


class Zero(Table):
    """What the differential gauge and the meter showed at rest, before and after. A live run fills this in."""

    dp_before: Pressure | None = None
    dp_after: Pressure | None = None
    dp_limit: PositivePressure = 0.3
    meter_before: AnyQuantity | None = None
    meter_after: AnyQuantity | None = None


class NamedResult(Table):
    """An earlier result that a job rests on.

    A job file gives `result = "FILE.json"` or a stored run's uid. Loading puts the values in its place, so that the
    run that uses them needs nothing else.
    """

    procedure: str
    uid: str | None = None
    serial: Name | None = None
    simulated: bool = False
    points: list[dict[str, Any]]
    summary: dict[str, Any] = Field(default_factory=dict)


class Job(Table):
    """The keys that all procedures share. Each procedure's schema narrows `meter` and adds its own tables.

    `checks` holds the operator's answers to the procedure's checklist. `corrections` apply, by column, to what an
    instrument said.
    """

    procedure: str
    designation: Name | None = None
    meter: Meter
    customer: Customer = Field(default_factory=Customer)
    record: Record = Field(default_factory=Record)
    conditions: Conditions = Field(default_factory=Conditions)
    equipment: list[Equipment] = Field(default_factory=list)
    checks: dict[str, StrictBool] = Field(default_factory=dict)
    corrections: dict[str, Correction] = Field(default_factory=dict)
    scan: Scan = Field(default_factory=Scan)
    zero: Zero = Field(default_factory=Zero)

    _document: Document = PrivateAttr()

    @field_validator("corrections")
    @classmethod
    def _correct_known_columns(cls, corrections: dict[str, Correction]) -> dict[str, Correction]:
        for name, correction in corrections.items():
            if name not in COLUMNS:
                raise ValueError(f"no column is called '{name}'; {suggest(name, COLUMNS)}")
            quantity(correction.at[0], *COLUMNS[name].kinds)
        return corrections

    @model_validator(mode="after")
    def _points_suit_the_meter(self) -> Self:
        for point in self.scan.points or ():
            if point.number <= 0:
                raise ValueError(f"scan.points: {point} must be above zero")
            if isinstance(self.meter, RangedMeter) and point.kind != self.meter.max.kind:
                raise ValueError(f"scan.points: {point} is not a {self.meter.max.kind}, as the meter's range is")
        return self

    @property
    def source(self) -> dict[str, Any]:
        """The tables as they were written, which is how a job is stored and exported."""
        return self._document.data

    def error(self, key: str, problem: str) -> InputError:
        """An error that points to a dotted `key` of the job file."""
        return self._document.error(tuple(key.split(".")), problem)

    def amended(self, changes: Mapping[str, Any]) -> "Job":
        """This job with `changes` laid over it."""
        return parse_job(Document(merged(self.source, changes), self._document.name, self._document.text))

    def completed(self, defaults: Mapping[str, Any]) -> "Job":
        """This job with `defaults` for what it leaves out."""
        return parse_job(Document(merged(defaults, self.source), self._document.name, self._document.text))


def merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    """`over` laid on `base`, table by table. An uncertainty, a correction or a named result is replaced whole."""
    result = dict(base)
    for key, value in over.items():
        whole = not isinstance(value, Mapping) or (key != "meter" and {"U", "mpe", "add", "procedure"} & value.keys())
        result[key] = value if whole or not isinstance(base.get(key), Mapping) else merged(base[key], value)
    return result


def parse_job(document: Document) -> Job:
    """The job in `document`, validated by the schema of its procedure."""
    name = document.data.get("procedure")
    if not isinstance(name, str):
        raise document.error(("procedure",), f"this key is needed; {suggest('', registry.procedure_names())}")
    try:
        schema: type[Job] = registry.load(registry.procedure(name).schema)
    except InputError as error:
        raise document.error(("procedure",), str(error)) from None
    job = document.validate(schema)
    job._document = document
    return job


def parse_live_job(document: Document) -> Job:
    """A job whose [standard] may still lack what a bench will supply. Completing the job validates that table."""
    try:
        return parse_job(document)
    except InputError:
        job = parse_job(
            replace(document, data={key: value for key, value in document.data.items() if key != "standard"})
        )
    job._document = document
    return job
