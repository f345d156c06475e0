"""`python -m fleetsim` is the `fleetsim` command."""

from fleetsim.experiments.cli import main

if __name__ == "__main__":
    main()
