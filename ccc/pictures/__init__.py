"""Pictures of plain curves and graphs: as text, DOT and SVG, or through matplotlib."""
