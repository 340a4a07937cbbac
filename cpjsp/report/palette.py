"""The colours of all charts. Red is kept for what is late or wrong."""

INK = "#1f2937"
MUTED = "#6b7280"
GRID = "#e5e7eb"
CLOSED = "#e2e5ea"
DOWNTIME = "#b45309"
TIME_OFF = "#f1ebdf"
LOAD = "#6485c4"
SPARE = "#eef2fa"
SETUP = "#8b93a1"
ALARM = "#d11a2a"
ACCENT = "#2563eb"
MOVED = "#9333ea"
REORDERED = "#0e7490"
NEW = "#15803d"

JOBS = (
    "#8ab8e6", "#f6b871", "#92d0a0", "#c5aae3", "#f3de7e", "#7fd1cf", "#f2b0c9", "#c9b08f",
    "#bfd97f", "#a3a8ee", "#c2e2f7", "#fbd9b5", "#cdebcf", "#e6d3f2", "#d4bb55", "#5fb7a3",
    "#d994c8", "#6f9fd8", "#dd9f6b", "#9bb871",
)  # fmt: skip
