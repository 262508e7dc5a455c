"""The HTML report: one file, whose size is bounded however large the result is."""

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from rdkit import Chem, rdBase

from chemclassix._version import __version__
from chemclassix.analysis import embedding
from chemclassix.analysis.activity import Activity, is_blank, named_columns, per_input
from chemclassix.errors import InputError
from chemclassix.explain.advice import lump_advice
from chemclassix.explain.why_overall import overview
from chemclassix.files.atomic import Path, atomic_output, check_writable
from chemclassix.pipeline.job import Job
from chemclassix.pipeline.run import Run
from chemclassix.runtime.extras import require
from chemclassix.views import depictions
from chemclassix.views.pages import TEMPLATES
from chemclassix.views.report_data import Listing
from chemclassix.views.sizes import size_bins

MOST_INVALID, LONGEST_TEXT, MOST_HIGHLIGHTS = 500, 300, 24
# Larger data is compressed, and the page then opens a moment later.
LARGEST_PLAIN = 1_500_000
# Fewer fingerprints make no map worth its room.
SMALLEST_MAP = 30


@dataclass(frozen=True)
class Contents:
    activities: list[Activity]
    fields: dict[str, list[Any]]
    # SMARTS by name.
    highlights: dict[str, str]
    map: bool | None

    @classmethod
    def checked(
        cls, count: int, activities: list[Activity], show: Any, highlight: Any, map: bool | None
    ) -> "Contents":
        fields = {
            name: per_input(column, count, f"the field {name!r} in show")
            for name, column in named_columns(show, "field").items()
        }
        if map:
            require("openTSNE", "map")
        return cls(activities, fields, _highlights(highlight), map)


def _highlights(given: Any) -> dict[str, str]:
    if not isinstance(given, Mapping):
        listed = [given] if isinstance(given, str | Chem.Mol) else [] if given is None else given
        given = {_smarts(one): one for one in listed}
    if len(given) > MOST_HIGHLIGHTS:
        raise InputError(f"a report takes at most {MOST_HIGHLIGHTS} highlights")
    return {str(name): _smarts(pattern) for name, pattern in given.items()}


def _smarts(pattern: Any) -> str:
    text = Chem.MolToSmarts(pattern) if isinstance(pattern, Chem.Mol) else pattern
    with rdBase.BlockLogs():
        if not isinstance(text, str) or not text.strip() or Chem.MolFromSmarts(text) is None:
            raise InputError(f"the highlight {pattern!r} is not a valid SMARTS pattern")
    return text


def write_report(run: Run, path: Path, contents: Contents, job: Job) -> None:
    check_writable(path)
    if contents.highlights and not run.smiles:
        raise InputError(
            "this result was not made from molecules, so there is nothing to highlight"
        )
    listing = Listing(run)
    positions = listing.positions.tolist()
    table = listing.columns(job) | {
        "noun": run.noun,
        "measure": run.space.measure,
        "scale": depictions.SCALE,
        "clusters": listing.clusters,
        "activities": [listing.activity(one, job) for one in contents.activities],
        "fields": [
            [name, ["" if is_blank(column[at]) else str(column[at]) for at in positions]]
            for name, column in contents.fields.items()
        ],
        "highlights": list(contents.highlights),
    }
    drawings, columns = listing.drawings(list(contents.highlights.values()), job)
    table |= columns
    remarks = [
        *lump_advice(run),
        *listing.remarks,
        *(one for own in contents.activities for one in own.remarks),
    ]
    mappable = run.width and len(run.space) >= SMALLEST_MAP and contents.map is None
    if (contents.map and positions) or (mappable and embedding.is_available()):
        places = embedding.embed(run, 0, job)[listing.positions]
        places -= places.min(axis=0)
        table["map"] = (places * 4095 / max(places.max(), 1e-9)).round().astype(np.int64).T.tolist()
    elif mappable:
        remarks.append("There is no map; it comes with: pip install 'chemclassix[map]'")
    text = json.dumps(table, separators=(",", ":"), allow_nan=False).encode()
    page = TEMPLATES.get_template("report.html").render(
        overview=overview(run),
        noun=run.noun,
        bins=size_bins(run.sizes),
        remarks=remarks,
        rules=[one.rule for one in contents.activities],
        caveat=embedding.CAVEAT if "map" in table else None,
        invalid=[
            (position, _cut(run.name(position)), _cut(reason))
            for position, reason in islice(run.invalid.items(), MOST_INVALID)
        ],
        version=__version__,
        data={
            "table": table if len(text) <= LARGEST_PLAIN else _encoded(text),
            "drawings": _encoded(drawings)
            if len(text) > LARGEST_PLAIN
            else base64.b64encode(drawings).decode(),
        },
    )
    with atomic_output(path) as file:
        file.write(page.encode("utf-8", "backslashreplace"))


def _encoded(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data, 5)).decode()


def _cut(text: str) -> str:
    return text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT] + "..."
