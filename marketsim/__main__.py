"""`python -m marketsim`."""

from marketsim.cli import main

if __name__ == "__main__":
    main()
