"""The Digital Calibration Certificate (PTB DCC 3.3.0), with the values as the certificate prints them."""

import re
from collections.abc import Iterator, Sequence

from lxml import etree  # pyright: ignore[reportAttributeAccessIssue]
from lxml.builder import ElementMaker

from ..analysis.findings import Text
from ..analysis.result import Point
from ..analysis.rules import room
from ..config.job import Equipment
from ..config.units import unit
from . import particulars
from .blocks import Cell, Shown, joined, phrase, say
from .budgets import MEANING
from .dossier import Dossier
from .dsi import SI_NAMESPACE, Element, real, real_list
from .fields import Field
from .layout import layout_of
from .notation import symbol
from .remarks import VERDICT, VERDICTS, remarks
from .standing import ROOM, marks, reservations, title, worded

_NAMESPACE = "https://ptb.de/dcc"
_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_DCC = ElementMaker(namespace=_NAMESPACE, nsmap={"dcc": _NAMESPACE, "si": SI_NAMESPACE, "xsi": _XSI})
_LANGUAGES = ("zh", "en")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def dcc_xml(dossier: Dossier, lang: str) -> bytes:
    """The content is in both languages, and `lang` is the one that binds."""
    root = _DCC.digitalCalibrationCertificate(
        {"schemaVersion": "3.3.0", f"{{{_XSI}}}schemaLocation": f"{_NAMESPACE} {_NAMESPACE}/v3.3.0/dcc.xsd"},
        _administrative(dossier, lang),
        _DCC.measurementResults(_measurement(dossier)),
    )
    etree.cleanup_namespaces(root, keep_ns_prefixes=["si"])
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _plain(cell: Cell, lang: str = "en") -> str:
    """Text that XML can hold. The schema allows neither an empty string nor spaces at its ends."""
    return _NOT_XML.sub(lambda match: f"[U+{ord(match[0]):04X}]", say(cell, lang)).strip() or say(None, lang)


def _text(tag: str, cell: Cell) -> Element:
    if isinstance(cell, Text):
        return _DCC(tag, *(_DCC.content(_plain(cell, lang), lang=lang) for lang in _LANGUAGES))
    return _DCC(tag, _DCC.content(_plain(cell)))


def _identification(issuer: str, name: Text, value: Cell) -> Element:
    return _DCC.identification(_DCC.issuer(issuer), _DCC.value(_plain(value)), _text("name", name))


def _contact(tag: str, name: Cell, address: Cell) -> Element:
    return _DCC(tag, _text("name", name), _DCC.location(_text("further", address)))


def _administrative(dossier: Dossier, lang: str) -> Element:
    job, lab = dossier.job, dossier.lab
    release = re.search(r"\d\S*", dossier.software)
    address = joined([particulars.text_of(lab.address), lab.contact])
    persons = (
        _DCC.respPerson(_DCC.person(_text("name", name)), _DCC.role(role.say(lang)))
        for role, name in particulars.signatories(dossier)
    )
    return _DCC.administrativeData(
        _DCC.dccSoftware(_DCC.software(_text("name", "flowrig"), _DCC.release(_plain(release and release[0])))),
        _core(dossier, lang),
        _DCC.items(_item(dossier)),
        _DCC.calibrationLaboratory(_contact("contact", particulars.text_of(lab.name), address)),
        _DCC.respPersons(*persons),
        _contact("customer", job.customer.name, job.customer.address),
        _DCC.statements(*_statements(dossier)),
    )


def _core(dossier: Dossier, lang: str) -> Element:
    """The schema demands a date of the test. A draft that lacks one carries the date of issue, and says so."""
    job = dossier.job
    date = (job.record.date or dossier.date).isoformat()
    core: Element = _DCC.coreData(
        _DCC.countryCodeISO3166_1(dossier.lab.country),
        *(_DCC.usedLangCodeISO639_1(code) for code in _LANGUAGES),
        _DCC.mandatoryLangCodeISO639_1(lang),
        _DCC.uniqueIdentifier(_plain(dossier.number)),
    )
    if sources := [_identification("calibrationLaboratory", *fact) for fact in particulars.provenance(dossier)]:
        core.append(_DCC.identifications(*sources))
    if job.record.received:
        core.append(_DCC.receiptDate(job.record.received.isoformat()))
    core.append(_DCC.beginPerformanceDate(date))
    core.append(_DCC.endPerformanceDate(date))
    core.append(_DCC.performanceLocation("customer" if layout_of(job.procedure).on_site(job) else "laboratory"))
    core.append(_DCC.issueDate(dossier.date.isoformat()))
    if dossier.supersedes:
        replaced = _DCC.replacedUniqueIdentifier(_plain(dossier.supersedes))
        core.append(_DCC.reportAmendedSubstituted(_DCC.typeOfChange("substituted"), replaced))
    return core


def _item(dossier: Dossier) -> Element:
    meter = dossier.job.meter
    rating = joined(phrase("{}: {}", "{}：{}", *fact) for fact in particulars.rating(dossier))
    return _DCC.item(
        _text("name", meter.name),
        *([_text("description", rating)] if rating else []),
        *([_DCC.manufacturer(_text("name", meter.manufacturer))] if meter.manufacturer else []),
        *([_DCC.model(_plain(meter.model))] if meter.model else []),
        _DCC.identifications(_identification("manufacturer", particulars.SERIAL, meter.serial)),
    )


def _statement(name: Cell, declaration: Cell, *more: Element) -> Element:
    return _DCC.statement(_text("name", name), _text("declaration", declaration), *more)


def _statements(dossier: Dossier) -> Iterator[Element]:
    result, kind = dossier.result, title(dossier)
    if mark := marks(dossier):
        yield _statement(mark, joined(reservations(dossier), " ", ""), _DCC.valid("false"))
    if result.verdict:
        conformity = [] if result.verdict == "incomplete" else [_DCC.conformity(result.verdict)]
        yield _statement(VERDICT, VERDICTS[result.verdict], *conformity)
    if until := particulars.valid_until(dossier):
        yield _statement(particulars.VALID_UNTIL, particulars.day(until), _DCC.date(until.isoformat()))
    general = (
        particulars.revision(dossier),
        particulars.text_of(dossier.lab.accreditation),
        *particulars.statements(dossier),
        *particulars.traceability(dossier),
        *dossier.job.record.remarks,
    )
    yield from (_statement(kind, line) for line in general if line)
    yield from (_statement(notes.title, line) for notes in remarks(result) for line in notes.lines)


def _measurement(dossier: Dossier) -> Element:
    job, result, layout = dossier.job, dossier.result, layout_of(dossier.job.procedure)
    method = joined([*layout.legend, *result.formulas, MEANING], " ", "")
    equipment = [_DCC.measuringEquipments(*map(_equipment, job.equipment))] if job.equipment else []
    tables = {
        Text("Summary", "汇总"): list(_summary(dossier)),
        Text("Points", "各点结果"): list(_lists(layout.stated(result), result.points)),
    }
    results = (_DCC.result(_text("name", name), _DCC.data(*data)) for name, data in tables.items() if data)
    return _DCC.measurementResult(
        _text("name", worded(dossier, "Results of {}", "{}结果")),
        _DCC.usedMethods(_DCC.usedMethod(_text("name", particulars.regulation(dossier)), _text("description", method))),
        *equipment,
        _DCC.influenceConditions(*_conditions(dossier)),
        _DCC.results(*results),
    )


def _equipment(item: Equipment) -> Element:
    certificate = item.certificate
    traced = certificate and phrase(
        "certificate {}, valid until {}",
        "证书 {}，有效期至 {}",
        joined([certificate.number, certificate.issuer], ", ", "，"),
        certificate.due.isoformat(),
    )
    serial = item.serial and _identification("manufacturer", particulars.SERIAL, item.serial)
    return _DCC.measuringEquipment(
        _text("name", item.name),
        _text("description", joined([item.range, item.accuracy, traced])),
        *([_DCC.model(_plain(item.model))] if item.model else []),
        *([_DCC.identifications(serial)] if item.serial else []),
    )


def _conditions(dossier: Dossier) -> Iterator[Element]:
    """The room's as quantities, and the rest as the certificate words them."""
    measured = {}
    for name, (plain, places) in particulars.ROOM_UNITS.items():
        if values := room(dossier.job, dossier.counted, name):
            ends = {Text("Lowest", "最小值"): min(values), Text("Highest", "最大值"): max(values)}
            measured[ROOM[name]] = [
                _DCC.quantity(_text("name", end), real(Shown(unit(plain).from_si(value), places), symbol(plain)))
                for end, value in ends.items()
            ]
    for label, value in particulars.conditions(dossier):
        yield _DCC.influenceCondition(_text("name", label), _DCC.data(*measured.get(label, [_text("text", value)])))


def _summary(dossier: Dossier) -> Iterator[Element]:
    result = dossier.result
    for field, cell in layout_of(result.procedure).summary_cells(result):
        if isinstance(cell, Shown):
            yield _DCC.quantity(_name(field), real(cell, field.unit, _measured(field, result.summary)))
        else:
            yield _DCC.quantity(_name(field), _text("noQuantity", cell))


def _name(field: Field) -> Element:
    return _text("name", phrase("{} [{}]", "{} [{}]", field.label, field.key))


def _measured(field: Field, point: Point) -> Point | None:
    """The point, if its budget is of this field."""
    return point if point.budget and point.budget.of == field.key else None


def _lists(fields: Sequence[Field], points: Sequence[Point]) -> Iterator[Element]:
    """A list cannot have a gap, so points that lack the same keys make a list of their own."""
    alike: dict[tuple[int, ...], list[Point]] = {}
    for point in points:
        alike.setdefault(tuple(i for i, f in enumerate(fields) if point.get(f.key) is not None), []).append(point)
    for indices, members in alike.items():
        yield _DCC.list(*(_DCC.quantity(_name(fields[i]), _column(fields[i], members)) for i in indices))


def _column(field: Field, points: Sequence[Point]) -> Element:
    cells = [Shown(point["dof"], 1) if field.key == "dof" else field.cell(point) for point in points]
    numbers = [cell for cell in cells if isinstance(cell, Shown)]
    if len(numbers) < len(cells):
        return _DCC.charsXMLList(" ".join("_".join(_plain(cell).split()) for cell in cells))
    return real_list(numbers, field.unit, points if all(_measured(field, point) for point in points) else ())
