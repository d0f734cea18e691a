"""The `neurolab` command, run from a checkout: python scripts/run.py model=ctrnn task=affordance"""

from neurolab.cli import main

if __name__ == "__main__":
    main()
