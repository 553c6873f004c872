"""Where each home, school and workplace is drawn. Worked out once; a frame only recolours it.

People are numbered along one long street, and a school or workplace serves a stretch of it.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from agents import Setting
from spaces.network import place_graph
from spaces.population import Population

NETWORK_PEOPLE = 3000  # Past this, single homes and their links cannot be told apart.
INKS = ("#FFFFFF", "#DDE3E8", "#66727E")
_PAPER, _LINK, _OUTLINE = range(len(INKS))
_WIDTH, _HEIGHT, _MARGIN, _FONT = 1120, 440, 128, 23
_NAMES = {Setting.SCHOOL: "schools", Setting.HOME: "homes", Setting.WORKPLACE: "workplaces"}


class Layout(NamedTuple):
    """A unit is one place, or several that share a spot: order[starts[k]:starts[k + 1]]."""

    raster: np.ndarray  # Each pixel's ink or, counting on from the inks, its unit.
    order: np.ndarray
    starts: np.ndarray
    labels: list[dict[str, Any]]
    font: float = _FONT


def label(text: str, x: float, y: float, anchor: str) -> dict[str, Any]:
    return {"text": text, "x": x, "y": y, "anchor": anchor}


def _name(setting: Setting, y: float) -> dict[str, Any]:
    return label(_NAMES[setting], _MARGIN - 10, y + _FONT / 3, "end")


def layout_for(population: Population) -> Layout:
    return (_network if len(population) <= NETWORK_PEOPLE else _streets)(population)


def _along_street(population: Population, setting: Setting) -> tuple[np.ndarray, np.ndarray]:
    """Places in the order of their members' addresses, and the stretch (0 to 1) each one fills."""
    span = population.places(setting)
    places = np.arange(span.start, span.stop)
    sizes = np.diff(population.seats[span.start : span.stop + 1])
    if setting != Setting.HOME and len(places):
        members = population.members(places)
        order = np.argsort(np.add.reduceat(members, np.cumsum(sizes) - sizes) / sizes)
        places, sizes = places[order], sizes[order]
    return places, np.append(0, np.cumsum(sizes)) / max(sizes.sum(), 1)


def _network(population: Population) -> Layout:
    """Schools above, workplaces below, and a line from each home to where its people go."""
    image = Image.new("I", (_WIDTH, _HEIGHT), _PAPER)
    pen, width = ImageDraw.Draw(image), _WIDTH - _MARGIN - 4
    homes = len(population.places(Setting.HOME))
    rows = math.ceil(math.sqrt(homes * 150 / width))
    columns = math.ceil(homes / rows)
    spots = {
        home: (
            _MARGIN + (home // rows + 0.5) * width / columns,
            _HEIGHT / 2 + (home % rows + 0.5 - rows / 2) * 150 / rows,
            min(0.42 * width / columns, 63 / rows, 16),
        )
        for home in range(homes)
    }
    levels = {Setting.SCHOOL: 28, Setting.HOME: _HEIGHT / 2, Setting.WORKPLACE: _HEIGHT - 28}
    for setting, radius in ((Setting.SCHOOL, 24), (Setting.WORKPLACE, 16)):
        places, edges = _along_street(population, setting)
        radius = max(2, min(radius, int(0.42 * width / max(len(places), 1))))
        for place, middle in zip(places.tolist(), (edges[:-1] + edges[1:]) / 2, strict=True):
            spots[place] = _MARGIN + middle * width, levels[setting], radius
    for home, place in place_graph(population).edges:
        if place in spots:
            pen.line([spots[home][:2], spots[place][:2]], _LINK)
    for place, (x, y, r) in spots.items():
        box, unit = (x - r, y - r, x + r, y + r), len(INKS) + place
        if place < homes:
            pen.ellipse(box, unit, _OUTLINE)
        else:
            pen.rounded_rectangle(box, r / 3, unit, _OUTLINE, 2 if r > 5 else 0)
    every = np.arange(len(spots))
    return Layout(np.asarray(image), every, every, [_name(s, y) for s, y in levels.items()])


def _streets(population: Population) -> Layout:
    """The street cut into lines like text, each with its schools above and workplaces below."""
    lines = min(max(round(math.log10(len(population)) * 2 - 6), 2), 5)
    pitch, width = _HEIGHT // lines, _WIDTH - _MARGIN
    thin, gap = int(0.17 * pitch), max(2, pitch // 30)
    thick = int(0.42 * pitch)
    bands = {
        Setting.SCHOOL: (0, thin),
        Setting.HOME: (thin + gap, thick),
        Setting.WORKPLACE: (thin + thick + 2 * gap, thin),
    }
    raster = np.full((lines, pitch, _WIDTH), _PAPER, np.int32)
    order, starts, units = [np.empty(0, int)], [np.empty(0, int)], len(INKS)
    labels: list[dict[str, Any]] = []
    for setting, (top, height) in bands.items():
        places, edges = _along_street(population, setting)
        if not len(places):
            continue
        # Homes are square blocks, stacked as deep as the band allows. Others fill its height.
        side = max(4, math.ceil(math.sqrt(lines * width * height / len(places))))
        deep, wide = (max(height // side, 1), side) if setting == Setting.HOME else (1, 1)
        slots = lines * math.ceil(width / wide) * deep
        first_slot, first = np.unique((edges[:-1] * slots).astype(int), return_index=True)
        line, y, x = np.ogrid[:lines, :height, :width]
        slot = (line * math.ceil(width / wide) + x // wide) * deep + y * deep // height
        band = units + np.searchsorted(first_slot, slot, side="right") - 1
        if setting != Setting.HOME and slots >= 6 * len(places):
            band[np.isin(slot, first_slot) | np.isin(slot - 1, first_slot)] = _PAPER
        raster[:, top : top + height, _MARGIN:] = band
        starts.append(sum(map(len, order)) + first)
        order.append(places)
        units += len(first)
        labels.append(_name(setting, max(top + height / 2, _FONT * (len(labels) + 0.4))))
    return Layout(raster.reshape(-1, _WIDTH), np.concatenate(order), np.concatenate(starts), labels)
