"""Datums that are ideal geometry: situation features, projected axes and contact features."""

from dataclasses import replace

import numpy as np

from ...errors import IdleDatum, NotEvaluated
from ...language.frame import Datum
from ...language.modifiers import DatumModifier, IdealKind
from ...nominal.arrays import Floats, basis, dot, norm, unit
from ...nominal.geometry import Plane
from ...nominal.ideals import Element
from ...nominal.motion import split
from ...nominal.plugs import start_plane
from ..derived import contacts, elements
from ..derived.contacts import Contact
from ..engine import solver
from ..engine.rows import Freedoms, Placement, Rows
from ..features.association import Bench
from ..features.named import Feature
from .shifts import default_shift, stated_shift
from .situations import Found, rests_of
from .systems import Criterion, DatumSystem, Seat


def projections(bench: Bench, name: str, member: Feature) -> list[Found]:
    """The least-squares axis of each of its holes or pins, over the range that its datum indicator states."""
    features, found = bench.features, []
    plane, options = start_plane(features.model, features.annotations, features.written(name))
    for own in [member] if member.situation.has_axis else [Feature(patch.name, (patch,)) for patch in member.patches]:
        real = elements.projected_axis(bench, own, plane, options.projected_offset, options.projected_length)
        axis = own.situation
        nominal = real.points - axis.spokes(real.points)
        element = Element(nominal.mean(axis=0), axis.direction, max(options.projected_length, 1e-3))
        found.append(Found(own.name, IdealKind.LINE, element, nominal, real.points, np.stack(basis(axis.direction))))
    return found


def split_modulo(name: str, rows: Floats, scalars: Floats, loose: Freedoms) -> tuple[Freedoms, Freedoms]:
    """The motions that some conditions take and leave, when those scalars may make up for what they can."""
    rows = rows @ loose.motions.T
    if scalars.size:
        rows = rows - scalars @ np.linalg.lstsq(scalars, rows, rcond=1e-6)[0]
    felt, free = split(rows / 10)
    if not len(felt):
        raise IdleDatum(f"datum {name} takes no motion that the datums before it leave")
    return Freedoms(loose.twists, felt @ loose.motions), Freedoms(loose.twists, free @ loose.motions)


def ideal_seat(bench: Bench, datum: Datum, found: list[Found], system: DatumSystem, may_be_redundant: bool) -> Seat:
    """Each condition is met exactly, unless they are redundant; then by least squares, where that has a meaning."""
    places, points, ways = (np.concatenate(own) for own in zip(*map(rests_of, found), strict=True))
    shifts, stated = np.zeros((len(places), 3)), stated_shift(bench.features, datum)
    if DatumModifier.SHIFTED in datum.all_modifiers:
        if not system.steps:
            raise NotEvaluated(f"datum {datum} is the primary one, so there is nothing to shift it from")
        shifts += default_shift(str(datum), found[0].situation, system) if stated is None else stated
    if DatumModifier.VARIABLE_DISTANCE in datum.all_modifiers:
        if len(found) != 2:
            raise NotEvaluated(f"[DV] needs two halves that mirror each other, and datum {datum} has none")
        first, second = (own.element.point for own in found)
        way = unit(found[0].situation.spokes(second)) if stated is None else stated
        shifts += np.sign((places - (first + second) / 2) @ way)[:, None] * way
    column = dot(shifts, ways)[:, None]
    taken, left = split_modulo(str(datum), system.loose.twists.rows(places, ways), column, system.loose)
    if len(places) > len(taken.motions) + (norm(column.T)[0] > 1e-6) and not may_be_redundant:
        raise NotEvaluated(
            f"datum {datum} sets {len(places)} conditions on {len(taken.motions)} motions, and no real part meets them "
            "all; use fewer points, a shift or [DV], or state a length"
        )
    gauge = [
        Rows(point[None], Plane(place, way), slides=(("shift", shift),) * bool(shift.any()))
        for place, point, way, shift in zip(places, points, ways, shifts, strict=True)
    ]
    return Seat(
        Criterion.IDEAL,
        taken,
        left,
        lambda start: solver.least_squares(gauge, taken, Placement(start.pose), bench.tick),
        shifted=DatumModifier.SHIFTED in datum.all_modifiers,
        elements=tuple(
            (own.kind, replace(own.element, length=own.element.length or float(norm(np.ptp(own.nominal, axis=0)))))
            for own in found
        ),
    )


def contact_seat(bench: Bench, datum: Datum, touching: list[Contact], system: DatumSystem) -> Seat:
    twists = system.loose.twists
    names = list(
        dict.fromkeys(name for index, own in enumerate(touching) for name in contacts.scalar_names(own.element, index))
    )
    rows, columns = [], []
    for index, contact in enumerate(touching):
        places, normals = contact.rests
        rows.append(twists.rows(places, normals))
        columns.append(np.zeros((len(places), len(names))))
        for name, speeds in zip(
            contacts.scalar_names(contact.element, index), contacts.velocities(contact.element, places), strict=True
        ):
            columns[-1][:, names.index(name)] = dot(speeds, normals)
    scalars = np.concatenate(columns)
    taken, left = split_modulo(str(datum), np.concatenate(rows), scalars, system.loose)
    count, met = (
        sum(contacts.independent(own, system.loose) for own in touching),
        len(taken.motions) + len(split(scalars / 10)[0]),
    )
    if len(touching) > 1 and count > met:
        raise NotEvaluated(
            f"the contact features of datum {datum} set {count} conditions on {met} motions, so they cannot all touch; "
            "give them joints, or narrow the contacts with partial zones"
        )
    shown = tuple(
        (
            IdealKind.CONTACT,
            replace(own.element, length=own.element.length or float(norm(np.ptp(own.rests[0], axis=0)))),
        )
        for own in touching
    )
    return Seat(
        Criterion.CONTACT, taken, left, lambda start: contacts.settle(bench, touching, taken, start)[0], elements=shown
    )


def point_contact(member: Feature) -> list[Contact]:
    """Datum targets beside a contact feature are small planes that touch them."""
    found = []
    for patch in member.patches:
        if patch.ideal is None or len(patch.ideal) > 1:
            raise NotEvaluated(f"beside an ideal feature, {member.name} must be points, or an ideal feature too")
        places, normals = patch.samples
        found.append(Contact(patch.name, Element(places[0], -normals[0]), ((patch, places, normals),)))
    return found
