"""One limit as the cells of a table. assets/watch.js draws them."""

from app.monitoring.summaries import Line
from app.web.components.tables import Row


def limit_cells(line: Line) -> Row:
    cells = vars(line) | {"status": line.state_name, "level": line.state}
    return {name: cell for name, cell in cells.items() if name not in ("key", "state_name")}
