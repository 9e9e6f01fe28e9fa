"""Remake the CSV files here with R's sandwich package (Debian: r-cran-sandwich).

python tests/reference/make_sandwich.py
"""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent))

from support import macro_regression  # noqa: E402

if __name__ == "__main__":
    y, X = macro_regression()
    data = X.assign(y=y).to_csv(index=False, float_format="%.17g")
    for script in HERE.glob("sandwich*.R"):
        made = subprocess.run(
            ["Rscript", script], input=data, text=True, check=True, stdout=subprocess.PIPE
        )
        script.with_suffix(".csv").write_text(made.stdout)
