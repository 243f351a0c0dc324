"""`python -m dagster_project`, which is the `nraa` command."""

from nraa.dagster_project.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
