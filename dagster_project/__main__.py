from dagster_project.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
