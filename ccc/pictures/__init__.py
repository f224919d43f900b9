"""Pictures of plain curves and graphs: as text, DOT and SVG, or through matplotlib.

Start with `curves` and `graphs`. They say what a picture shows, and the rest draw that.

- `curves`: what a plot shows.
- `probability_paper`: axes on which a family is a straight line.
- `character_plot`: a plot in characters, for a terminal.
- `svg_plot`: a plot as SVG, for a report.
- `gallery`: how a report learns of each picture.
- `graphs`: what a drawing shows, and its text for Graphviz.
- `graph_layout`: places the nodes, edges and labels of a graph.
- `tree_layout`: a fault tree in its usual symbols.
- `svg`: a laid-out graph as SVG.
- `matplotlib_figures`: plots and drawings through matplotlib, which is optional.
- `picture_text`: names that users chose, made fit for one line.
"""
