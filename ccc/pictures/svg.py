"""A laid-out graph as SVG."""

from html import escape

from ccc.pictures.graph_layout import FONT_SIZE, INK, Point, Scene


def render(scene: Scene) -> str:
    width, height = round(scene.width), round(scene.height)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" '
        f'font-size="{FONT_SIZE}" text-anchor="middle">',
        f'<rect width="{width}" height="{height}" fill="white"/>',  # for pages with a dark theme
    ]
    parts += map(_path, scene.lines)
    for path, head in scene.arrows:
        parts.append(_path(path))
        parts.append(f'<polygon points="{_points(head)}" fill="{INK}"/>')
    parts += [
        f'<rect x="{box.left:.1f}" y="{box.top:.1f}" width="{box.width:.1f}" '
        f'height="{box.height:.1f}" rx="{box.radius}" fill="{box.fill}" stroke="{INK}"/>'
        for box in scene.boxes
    ]
    parts += [f'<text x="{x:.1f}" y="{y:.1f}">{escape(text)}</text>' for x, y, text in scene.texts]
    return "\n".join([*parts, "</svg>\n"])


def _path(points: list[Point]) -> str:
    return f'<path d="M{_points(points[:1])} C{_points(points[1:])}" fill="none" stroke="{INK}"/>'


def _points(points: list[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
