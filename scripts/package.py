"""Builds the ZIP that QGIS installs: python3 scripts/package.py [folder]"""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = (
    *("__init__.py", "plugin.py", "metadata.txt", "LICENSE", "README.md"),
    *("algorithms", "api", "core", "docs", "i18n", "layers", "processing_provider", "resources", "ui"),
)


def build(folder: Path) -> Path:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", "utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"quakefire.{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in SHIPPED:
            for path in sorted([ROOT / name, *(ROOT / name).rglob("*")]):
                inner = path.relative_to(ROOT)
                if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in inner.parts):
                    archive.write(path, f"quakefire/{inner.as_posix()}")
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
