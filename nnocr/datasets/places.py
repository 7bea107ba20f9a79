"""Where handwritten characters usually lie, in heights of a capital above the baseline."""

_GROUPS = {
    "acemnorsuvwxz": (0.62, 0),
    "gpqy": (0.62, -0.35),
    "j": (0.9, -0.35),
    ".": (0.12, 0),
    ",": (0.12, -0.18),
    "_": (-0.05, -0.12),
    ":": (0.62, 0),
    ";": (0.62, -0.18),
    "'\"`^*": (1, 0.65),
    "-~": (0.48, 0.38),
    "=": (0.62, 0.28),
    "+<>": (0.78, 0.15),
    "()/": (1.1, -0.15),
}
USUAL = {character: place for group, place in _GROUPS.items() for character in group}


def usual_place(character: str) -> tuple[float, float]:
    """Its top and its bottom."""
    return USUAL.get(character, (1, 0))
