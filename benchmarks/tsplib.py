"""Read the TSPLIB instances that the tours are measured on."""

import csv
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


def read_instance(folder: Path, name: str) -> tuple[NDArray[np.float64], float]:
    """An instance's matrix, and its published optimum from optima.csv."""
    with (folder / "optima.csv").open() as file:
        optimum = next(float(row["optimum"]) for row in csv.DictReader(file) if row["instance"] == name)
    return _matrix(next(folder.glob(f"{name}.*tsp")).read_text()), optimum


def _matrix(text: str) -> NDArray[np.float64]:
    size = int(re.findall(r"DIMENSION\s*:\s*(\d+)", text)[0])
    section = re.findall(r"(?:EDGE_WEIGHT|NODE_COORD)_SECTION([\d\s.]+)", text)[0]
    numbers = np.array(section.split(), dtype=float)
    if "EUC_2D" in text:
        points = numbers.reshape(size, 3)[:, 1:]
        return np.floor(np.linalg.norm(points[:, None] - points, axis=2) + 0.5)
    if "LOWER_DIAG_ROW" in text:
        lower = np.zeros((size, size))
        lower[np.tril_indices(size)] = numbers
        return lower + lower.T
    return numbers.reshape(size, size)
