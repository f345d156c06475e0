"""FLR's FLStock, in a file that R saved."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.assessments.formats import flr_long
from fleetsim.fitting.assessments.formats.delimited import age_in, header_in
from fleetsim.fitting.assessments.formats.flr_slots import Slot, choose_stock, tables_of
from fleetsim.fitting.assessments.formats.names import FLR_SLOTS, STOCK_SYNTHESIS
from fleetsim.fitting.assessments.tables import PublishedTables, Remarks, check_size
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.grids import frame_grid
from fleetsim.support import r_files

if TYPE_CHECKING:
    from fleetsim.support.r_parser import RValue


def read_r_file(
    data: bytes, path: Path, stock: str | None, pick: Mapping[str, str], remarks: Remarks
) -> PublishedTables:
    objects = dict(pair for name, value in r_files.read_objects(data, path).items() for pair in _within(name, value))
    stocks = {name or path.stem: value for name, value in objects.items() if _is_stock(value)}
    if not stocks:
        frames = [value for value in objects.values() if {"slot", "data"} <= set(value.attribute("names").texts)]
        grids = [frame_grid(r_files.to_data_frame(frame, path)) for frame in frames]
        if len(grids) == 1 and (table := header_in(grids, path, flr_long.is_header)):
            return flr_long.read_long_table(table, path, stock, pick, remarks)
        raise InputError(f"{path}: {_why_no_stock(objects)}")
    name = choose_stock({name: _has_estimates(value) for name, value in stocks.items()}, stock, path, remarks)
    value = stocks[name]
    source = f"{path}: {name}" if len(stocks) > 1 else path
    slots = {slot: _slot(value.attributes[slot], f"{source}: {slot}") for slot in FLR_SLOTS if slot in value.attributes}
    tables = tables_of(slots, pick, source, remarks)

    extent = value.attribute("range")
    stated = {
        key: age for key, age in zip(extent.attribute("names").texts, extent.numbers, strict=False) if abs(age) < 1e6
    }
    fbar_ages = (int(stated["minfbar"]), int(stated["maxfbar"])) if {"minfbar", "maxfbar"} <= set(stated) else None
    plus_group = "plusgroup" in stated and stated["plusgroup"] == stated.get("max")
    title = " ".join(text or "" for text in value.attribute("name").texts).strip()
    return PublishedTables(path, f"the FLStock {name}", tables, title, fbar_ages, plus_group)


def _within(name: str, value: "RValue") -> Iterator[tuple[str, "RValue"]]:
    """An object and all inside it, each named as in R."""
    yield name, value
    if _is_stock(value) or "data.frame" in value.classes:
        return
    seen = set()
    for place, (key, item) in enumerate(value.named_items(), 1):
        key = str(place) if key in seen else key
        seen.add(key)
        yield from _within(f"{name}${key}" if name else key, item)
    for key, slot in value.attributes.items():
        if slot.classes:
            yield from _within(f"{name}@{key}" if name else key, slot)


def _is_stock(value: "RValue") -> bool:
    """Told by its slots, so that the classes built on FLStock count too."""
    return {"stock.n", "harvest", "stock.wt", "mat"} <= value.attributes.keys()


def _has_estimates(stock: "RValue") -> bool:
    return all((stock.attribute(slot).numbers > 0).any() for slot in ("stock.n", "harvest"))


def _why_no_stock(objects: Mapping[str, "RValue"]) -> str:
    if any("SS_version" in value.attribute("names").texts for value in objects.values()):
        return STOCK_SYNTHESIS
    if any("sam" in value.classes for value in objects.values()):
        return (
            "holds a fit of SAM, and no FLStock. In R, make one with SAM2FLStock() of the package FLfse, and save it."
        )
    if any({"stock.n", "harvest"} <= value.attributes.keys() for value in objects.values()):
        return "holds estimates of N and F, but no FLStock with the biology. In R, save stock + fit."
    held = [f"{name} ({value.classes[0]})".strip() for name, value in objects.items() if value.classes]
    return (
        f"holds no FLStock{', but ' * bool(held)}{', '.join(held):.200}. In R, save the stock with save() or saveRDS()."
    )


def _slot(quant: "RValue", source: str) -> Slot:
    names = quant.attribute("dimnames")
    levels = [tuple(text or "" for text in dimension.texts) for dimension in names.items]
    levels += [("1",)] * (len(levels) == 5)  # before FLCore 2, there were no iterations
    shape = tuple(map(len, levels))
    if len(shape) != 6 or not 0 < math.prod(shape) == len(quant.numbers):
        raise InputError(
            f"{source} is not an FLQuant, or is damaged. Check it with validObject() in R, and save again."
        )
    check_size(source, years=shape[1], ages=shape[0])
    if (names.attribute("names").texts or ("",))[0] in ("len", "length"):
        raise InputError(f"{source} is by length. Only a stock by age can be imported.")
    ages = [found[0] for label in levels[0] if (found := age_in(label))]
    years = [year for label in levels[1] if (year := cells.year(label)) is not None]
    if len(years) < shape[1] or (len(ages) < shape[0] and shape[0] > 1):
        raise InputError(f"{source} has ages or years that are not whole numbers. Mend its dimnames in R.")
    unit = " ".join(text or "" for text in quant.attribute("units").texts)
    values = quant.numbers.reshape(shape, order="F")
    return Slot(values, np.array(ages) if shape[0] > 1 else None, np.array(years), tuple(levels[2:]), unit)
