"""The What if page's scenarios: replays, shocks, the reverse, and all of them side by side."""

from app.web.components.page import Tab
from app.web.pages.what_if import stress_all, stress_replay, stress_reverse, stress_shock

TABS: dict[str, Tab] = {
    "replay": Tab("Replay a crisis", stress_replay.layout),
    "shock": Tab("Shock", stress_shock.layout),
    "reverse": Tab("What would breach it", stress_reverse.layout),
    "scenarios": Tab("All portfolios", stress_all.layout),
}
