"""Put four charts of the README's first run into one image: example.svg, or the file named.

The command is $ESFMU, or else `esfmu` on PATH.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

README = Path(__file__).resolve().parents[2] / "README.md"
CHARTS = ["Cost: y", "Path: b against a", "a", "Rate of a, per second"]
WIDTH, HEIGHT, GAP = 480, 270, 16
# The first seconds of the run, in which all happens.
STOP = "4"


def main() -> None:
    """Repeat the start of the README's run, and write the image."""
    (words,) = re.findall(r"(?m)^cargo run --release -- (.*) -o out$", README.read_text("utf-8"))
    with tempfile.TemporaryDirectory() as folder:
        command = [os.environ.get("ESFMU", "esfmu"), *words.split(), "--stop", STOP, "-o", folder]
        subprocess.run(command, check=True)
        report = Path(folder, "report.html").read_text(encoding="utf-8")
    charts = dict(re.findall(r'aria-label="([^"]*)"><svg(.*?</svg>)', report, re.DOTALL))

    size = f"{2 * WIDTH + 3 * GAP} {2 * HEIGHT + 3 * GAP}"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {size}">',
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    for index, title in enumerate(CHARTS):
        x, y = GAP + index % 2 * (WIDTH + GAP), GAP + index // 2 * (HEIGHT + GAP)
        parts.append(f'<svg x="{x}" y="{y}" width="{WIDTH}" height="{HEIGHT}"{charts[title]}')
    image = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_suffix(".svg")
    image.write_text("\n".join([*parts, "</svg>\n"]), encoding="utf-8")


if __name__ == "__main__":
    main()
