"""Stata's words for colours, markers, lines, sizes and places. None is a word that we lack."""

import colorsys
import re
from collections.abc import Callable, Mapping
from typing import TypeAlias

Margins: TypeAlias = tuple[float, float, float, float]  # left, right, bottom, top
UNIT = 2.75  # points in a relative size of 1
_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
_LONGEST = 2000  # points


def _table(text: str) -> dict[str, str]:
    words = text.split()
    return dict(zip(words[::2], words[1::2], strict=True))


_COLOURS = _table("""
    black 000000 white ffffff gray 808080 grey 808080 dimgray e8e8e8 red ff0000 green 008000
    blue 0000ff yellow ffff00 orange ff7f00 purple 800080 pink ff0080 cyan 00ffff magenta ff00ff
    lime 00ff00 navy 1a476f maroon 90353b forest_green 55752f dkorange e37e00 teal 6e8e84
    cranberry c10534 lavender 938dd2 khaki cac27e sienna a0522d emidblue 7b92a8 emerald 2d6d66
    brown 9c8847 erose bfa19c gold ffd200 bluishgray d9e6eb ltblue add8e6 dkgreen 006000
    dknavy 1e2d53 ebblue 008bbc edkblue 3e647d eltblue 82c0e9 eltgreen 97b6b0 midblue 0080ff
    midgreen 00b000 mint 00ff80 olive 5c4717 olive_teal c0dcc0 orange_red ff4500 sand d9c263
    stone d7d29e stblue 1a85ff stred d41159 stgreen 00bf7f styellow ffd400 stc1 1a85ff
    stc2 d41159 stc3 00bf7f stc4 ffd400 stc5 4f2c99 stc6 ff6333 stc7 4db7ff stc8 7c0015
    stc9 0fefaf stc10 faa307 ltbluishgray eaf2f3 ltkhaki e5daa5 sandb ffe474 eggshell fffbf0
    ebg c6d3df edkbg b2c1cc chocolate 804000 sunflowerlime eaffaa bg ffffff background ffffff
    fg 000000 foreground 000000
""") | {f"gs{n}": f"{min(16 * n, 255):02x}" * 3 for n in range(17)}
_MARKERS = _table("""
    o o circle o d D diamond D t ^ triangle ^ s s square s x x lgx x + + plus + p . point .
    | | pipe | v 1 a ^ arrow ^ arrowf ^
""") | {"i": "", "none": ""}
_PATTERNS = _table("solid - l - dot : . : blank None dash -- - -- dash_dot -. -. -.")
_DASH_FORMULAS = _table("""
    shortdash ~ shortdash_dot ~. shortdash_dot_dot ~.. longdash _ longdash_dot _.
    longdash_dot_dot _.. longdash_shortdash _~ dash_dot_dot -.. dash_3dot -... vshortdash ~
    tight_dot .
""")
_DASHES = {"l": 12, "_": 8, "-": 4, "~": 2, ".": 1}
_COMPASS = _table("""
    north 12 n 12 top 12 neast 1 ne 1 east 3 e 3 right 3 seast 5 se 5 south 6 s 6 bottom 6
    swest 7 sw 7 west 9 w 9 left 9 nwest 11 nw 11 center 0 c 0 middle 0 centre 0
""")
_ANGLES = {"horizontal": 0, "vertical": 90, "rvertical": 270, "rhorizontal": 180, "forty_five": 45}
_ANGLES |= {"zero": 0, "ninety": 90, "minus90": -90, "default": 0, "stdarrow": 0}


def colour(word: str) -> str | None:
    """As ``render.graphs.schemes`` writes colours."""
    if word == "none":
        return "#00000000"
    match = re.fullmatch(rf"([^*%]*?)((?: *\*{_NUMBER}| *%{_NUMBER})*)", word)
    if not match or (match[1] and not (digits := _digits(match[1]))):
        return None
    changes = {sign: float(n) for sign, n in re.findall(rf"([*%])({_NUMBER})", match[2])}
    intensity = f"*{min(changes['*'], 255):.3f}" if "*" in changes else ""
    opacity = f"%{min(changes['%'], 100):.0f}" if "%" in changes else ""
    return (f"#{digits}" if match[1] else "") + intensity + opacity


def _digits(name: str) -> str | None:
    if re.fullmatch("#[0-9a-fA-F]{6}", name):
        return name[1:].lower()
    if not re.fullmatch(rf"(hsv +)?{_NUMBER}( +{_NUMBER}){{2,3}}", name):
        return _COLOURS.get(name)
    parts = [min(float(part), 360) for part in name.removeprefix("hsv").split()]
    if name.startswith("hsv"):
        parts = [255 * part for part in colorsys.hsv_to_rgb(parts[0] / 360, *parts[1:3])]
    elif len(parts) == 4:  # cyan, magenta, yellow and black
        parts = [255 - (part + parts[3]) * (255 if max(parts) <= 1 else 1) for part in parts[:3]]
    return bytes(round(min(max(part, 0), 255)) for part in parts).hex()


def marker(word: str) -> tuple[str, bool] | None:
    """Its code, and whether it is hollow."""
    plain = word.lower().removeprefix("sm").removesuffix("_hollow").removesuffix("h")
    return (_MARKERS[plain], word.endswith(("h", "_hollow"))) if plain in _MARKERS else None


def pattern(word: str) -> str | None:
    formula = _DASH_FORMULAS.get(word, word)
    if word in _PATTERNS or not re.fullmatch(r"([-_.~l]#*){1,20}", formula):
        return _PATTERNS.get(word)
    strokes = re.findall(r"(.)(#*)", formula)
    return " ".join(f"{_DASHES[stroke]} {2 + 2 * len(blanks)}" for stroke, blanks in strokes)


def series(word: str) -> int | None:
    """From p1, p2line and the like."""
    match = re.fullmatch(r"p([1-9]\d?)[a-z]*", word)
    return int(match[1]) - 1 if match else None


def clock(word: str) -> int | None:
    word = _COMPASS.get(word, word)
    return int(word) if re.fullmatch(r"\d|1[012]", word) else None


def angle(word: str) -> float | None:
    if re.fullmatch(rf"-?{_NUMBER}", word) and abs(float(word)) <= 720:
        return float(word)
    return next((float(own) for name, own in _ANGLES.items() if name.startswith(word)), None)


def justification(word: str) -> str | None:
    return next((own for own in ("left", "center", "right") if own.startswith(word[:4])), None)


def factor(word: str) -> float | None:
    """From ``*1.5``."""
    is_factor = re.fullmatch(rf"\* *{_NUMBER}", word)
    return min(max(float(word[1:]), 0.001), 100) if is_factor else None


def intensity(word: str) -> float | None:
    number = word.removeprefix("inten").replace("full", "100")
    return min(float(number) / 100, 2.55) if re.fullmatch(_NUMBER, number) else factor(word)


def _measure(
    named: Mapping[str, float], unit: float, usual: float
) -> Callable[[str], float | None]:
    units = {"": unit, "rs": unit, "pt": 1, "in": 72, "cm": 72 / 2.54}

    def read(word: str) -> float | None:
        if match := re.fullmatch(rf"({_NUMBER}) ?(|rs|pt|in|cm)", word):
            return min(float(match[1]) * units[match[2]], _LONGEST)
        return usual * times if (times := factor(word)) else named.get(word)

    return read


def _sizes(text: str, unit: float = 1) -> dict[str, float]:
    return {name: unit * float(size) for name, size in _table(text).items()}


_MARKER_SIZES = """zero 0 vtiny 1 tiny 1.5 vsmall 2.5 small 3.5 medsmall 4.2 medium 5 medlarge 6
    large 7.5 vlarge 9.5 huge 12 vhuge 15 ehuge 22"""
_WIDTHS = """none 0 vvvthin .1 vvthin .2 vthin .4 thin .8 medthin 1.2 medium 1.6 medthick 2.2
    thick 3 vthick 4.5 vvthick 8 vvvthick 13"""
_TEXT_SIZES = """zero 0 minuscule .3 quarter_tiny .35 third_tiny .46 half_tiny .7 tiny 1.4
    vsmall 2.1 small 2.8 medsmall 3.5 medium 3.8 medlarge 4.2 large 4.9 vlarge 5.6 huge 6.9
    vhuge 9.7"""
_MARGINS = "zero 0 none 0 tiny .6 vsmall 1.2 small 2.2 medsmall 2.8 medium 3.5 medlarge 5 large 8"
marker_size = _measure(_sizes(_MARKER_SIZES), 3.3, 5)
line_width = _measure(_sizes(_WIDTHS), 4, 1.2)
size = _measure(_sizes(_TEXT_SIZES, UNIT), UNIT, 9.5)
gap = _measure(_sizes(_TEXT_SIZES, UNIT), UNIT, 3)
key_width = _measure(_sizes(_TEXT_SIZES, UNIT), UNIT, 18)
_margin = _measure(_sizes(f"{_MARGINS} vlarge 12", UNIT), UNIT, 8)
_SIDES = _table("left l right r bottom b top t sides lr top_bottom bt")


def margins(text: str) -> Margins | None:
    """A word, four sizes, or changes such as ``l=2 r+5``."""
    usual = dict.fromkeys("lrbt", 7.0)
    if text in _SIDES:
        usual = {side: 3.5 * UNIT * (side in _SIDES[text]) for side in usual}
    elif changes := re.findall(rf"\b([lrbt]) *([-+=]) *(-?{_NUMBER})", text):
        for side, sign, number in changes:
            length = UNIT * float(number) * (-1 if sign == "-" else 1)
            usual[side] = min(max(length + usual[side] * (sign != "="), 0), _LONGEST)
    else:
        lengths = [0.0 if word[0] == "-" else _margin(word) for word in text.split()]
        if len(known := [own for own in lengths if own is not None]) < len(lengths):
            return None
        usual |= dict(zip(usual, known * 4, strict=False))
    return usual["l"], usual["r"], usual["b"], usual["t"]
