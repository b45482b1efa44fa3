"""How other processes watch and command a run. Nothing here imports a heavy library."""
