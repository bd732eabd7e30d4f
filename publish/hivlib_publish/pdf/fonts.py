"""The typefaces. Matplotlib ships them, so the pages do not depend on the machine's fonts."""

from pathlib import Path

import matplotlib

STYLES = ("", "font-weight: bold;", "font-style: italic;", "font-weight: bold; font-style: italic;")
OBLIQUE_ENDINGS = ("", "-Bold", "-Oblique", "-BoldOblique")
FAMILIES = {
    "Book Serif": ("STIXGeneral", ("", "Bol", "Italic", "BolIta")),
    "Book Sans": ("DejaVuSans", OBLIQUE_ENDINGS),
    "Book Mono": ("DejaVuSansMono", OBLIQUE_ENDINGS),
}


def font_faces() -> str:
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    rules = []
    for family, (stem, endings) in FAMILIES.items():
        for style, ending in zip(STYLES, endings, strict=True):
            address = (folder / f"{stem}{ending}.ttf").as_uri()
            rules.append(f'@font-face {{ font-family: "{family}"; {style} src: url("{address}") }}')
    return "\n".join(rules)
