"""The colours of maps and charts, chosen to stay apart for colour-blind readers."""

INK = "#22303c"
BLUE = "#0072b2"
GREEN = "#009e73"
ORANGE = "#e69f00"
PURPLE = "#7b4fa3"
RED = "#c62828"
SHADOW = "#111111"
SKY = "#56b4e9"
ROUTE_COLOURS = (BLUE, "#d55e00", GREEN, PURPLE, "#cc79a7", "#8c6d1f", SKY, "#555555")
SOON_TO_LATE = ("#fde725", "#5ec962", "#21918c", "#3b528b", "#440154")
# SORA asks for these three colours, so each area is also named.
SORA_COLOURS = {
    "geography": ("Flight geography", "#00a040"),
    "contingency": ("Contingency volume", "#ffe000"),
    "buffer": ("Ground risk buffer", "#e02020"),
}
