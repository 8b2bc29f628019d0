"""An agent-based electricity market simulator."""

from pathlib import Path

# In a checkout, agents/, networks/ and experiments/ lie beside this package, not inside it.
if not (Path(__file__).parent / "agents").is_dir():
    __path__.append(str(Path(__file__).parent.parent))
