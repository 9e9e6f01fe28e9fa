"""Run the gallery, and shrink its figures into docs/gallery/.

python benchmarks/thumbnails.py [STUDY ...]
"""

import sys
import tempfile
import time

from PIL import Image

import mcsim
from mcsim.compose.config import bundled

FOLDER = bundled.ROOT / "docs" / "gallery"
SCALE, COLOURS = 0.6, 64


def shrink(source, target):
    picture = Image.open(source).convert("RGB")
    size = [round(SCALE * side) for side in picture.size]
    picture = picture.resize(size, Image.Resampling.LANCZOS)
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name in sys.argv[1:] or bundled.gallery():
        started = time.process_time()
        with tempfile.TemporaryDirectory() as scratch:
            results = mcsim.load(name).run(progress=False, n_jobs=1, output_dir=scratch)
            files = {path.suffix: path for path in results.publish()}
            shrink(files[".png"], FOLDER / f"{name}.png")
            print(files[".md"].read_text(encoding="utf-8"))
        print(f"{name} took {time.process_time() - started:.0f} s of processor time.\n", flush=True)
