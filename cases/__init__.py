"""Bundled case files and their small, synthetic data."""

from pathlib import Path


def bundled() -> dict[str, Path]:
    """Each bundled case's file, by name."""
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}
