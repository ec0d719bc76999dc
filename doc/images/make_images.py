#!/usr/bin/python3
"""Draws the pictures of the gallery and of the README from runs of the examples.

    doc/images/make_images.py [--runs DIR] [NAME...]

NAME is a picture's file name without .png; with none, all are drawn, which takes a few minutes.
The program is $LAYERFEM, or else build/layerfem.
"""
import argparse
import pathlib
import tempfile

import numpy as np
from matplotlib import rcParams
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from example_runs import ROOT, Examples
from pictures import PICTURES


def save(name: str, examples: Examples) -> None:
    draw, path, size = PICTURES[name]
    figure = Figure(size, dpi=100, layout="constrained")
    canvas = FigureCanvasAgg(figure)
    draw(figure, examples)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        path, optimize=True)
    print(f"{path.relative_to(ROOT)}: {path.stat().st_size / 1000:.0f} kB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(PICTURES))
    parser.add_argument("--runs", type=pathlib.Path, metavar="DIR",
                        help="keeps the runs here, and reuses those that it finds")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in PICTURES]:
        parser.error(f"no picture is named {', '.join(unknown)}")
    rcParams.update({"font.size": 9, "axes.titlesize": 9.5, "legend.fontsize": 8})
    with tempfile.TemporaryDirectory() as temporary:
        examples = Examples(arguments.runs or pathlib.Path(temporary))
        for name in arguments.names or PICTURES:
            save(name, examples)


if __name__ == "__main__":
    main()
