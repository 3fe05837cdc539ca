"""How well the direct network finds known links: `python -m studies.direct`."""
