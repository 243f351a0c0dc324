"""`nraa init`."""

from pathlib import Path

from nraa.demo.starter import write_starter


def init(folder: Path) -> None:
    write_starter(folder)
    print(
        f"Wrote a starter study to {folder}. Its figures are synthetic; {folder / 'study.toml'} says what to replace."
    )
    print(f'Check it with: nraa validate "{folder}"\nRun it with:   nraa run "{folder}" --out out')
