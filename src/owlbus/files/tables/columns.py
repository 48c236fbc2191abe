"""Recognise columns by their usual names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import product

from owlbus.model.errors import InputError

# For each role that a column can play, its usual names as `folded` gives them, the surest first.
Vocabulary = Mapping[str, Sequence[str]]
# The user's own mapping: "role=name,role=number", or the same as a dict. Numbers count from 1.
Columns = str | Mapping[str, str | int] | None

LAT = ("lat", "latitude", "纬度", "latitud", "breitengrad", "y")
LON = ("lon", "lng", "long", "longitude", "经度", "longitud", "längengrad", "x")
SEATS = (
    *("seats", "passengers", "passengercount", "partysize", "pax", "party", "people", "persons", "riders"),
    *("numberofpassengers", "numpassengers", "numberofseats", "numseats", "乘客数", "人数", "座位数"),
)


def folded(name: str) -> str:
    """A column's name without case, spaces, punctuation, a unit in brackets or a table's name in front."""
    text = unicodedata.normalize("NFKC", name).casefold().strip()
    text = re.sub(r"^\w+_\w+\.(?=\w)|(?<=.)[(\[].*[)\]]", "", text)
    return re.sub(r"[\W_]", "", text)


def joined(subjects: Sequence[str], measures: Sequence[str]) -> tuple[str, ...]:
    """Names such as pickuplat and latpickup."""
    pairs = list(product(subjects, measures))
    return (
        *(subject + measure for subject, measure in pairs),
        *(measure + subject for subject, measure in pairs),
    )


def recognised(names: Sequence[str], vocabulary: Vocabulary) -> dict[str, int]:
    """The index of the column that plays each role, for the roles that have one."""
    index_of = {folded(name): index for index, name in reversed(list(enumerate(names)))}
    found: dict[str, int] = {}
    for role, usual in vocabulary.items():
        free = (index_of[name] for name in usual if name in index_of and index_of[name] not in found.values())
        if (index := next(free, None)) is not None:
            found[role] = index
    return found


def parse_columns(columns: Columns, vocabulary: Vocabulary) -> dict[str, str]:
    """The user's mapping, as a name or number for each role that it gives."""
    if isinstance(columns, str):
        # A comma parts two entries only where a role follows, so a name may hold one.
        entries = [entry.partition("=") for entry in re.split(r",(?=[^,=]*=)", columns) if entry.strip()]
        if not all(equals for _, equals, _ in entries):
            raise InputError(
                f'columns: write role=name, such as {next(iter(vocabulary))}=Start; got "{columns}"'
            )
        columns = {role: name for role, _, name in entries}
    mapping = {}
    for given, name in (columns or {}).items():
        role = next(iter(recognised([given], {role: [folded(role)] for role in vocabulary})), None)
        role = role or next(iter(recognised([given], vocabulary)), None)
        if role is None:
            raise InputError(f'columns: no role "{given.strip()}". The roles are {", ".join(vocabulary)}.')
        mapping[role] = str(name).strip()
    return mapping
