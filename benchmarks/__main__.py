"""`python -m benchmarks [NAME ...]` runs the named benchmarks, or all, and prints a Markdown table for each."""

import importlib
import sys
from pathlib import Path

from benchmarks.measuring import Skipped


def main(names: list[str]) -> None:
    known = sorted(path.stem for path in Path(__file__).parent.glob("*.py") if "\ndef run(" in path.read_text("utf-8"))
    if unknown := set(names) - set(known):
        sys.exit(f"No benchmark is named {', '.join(sorted(unknown))}. Choose from: {', '.join(known)}.")
    for name in names or known:
        print(f"\n## {name}\n\n| measure | value |\n| --- | --- |")
        try:
            for row in importlib.import_module(f"benchmarks.{name}").run():
                value = f"{row.value:,.0f}" if abs(row.value) >= 1000 else f"{row.value:.3g}"
                print(f"| {row.what} | {value} {row.unit} |", flush=True)
        except Skipped as reason:
            print(f"| skipped | {reason} |")


if __name__ == "__main__":
    main(sys.argv[1:])
