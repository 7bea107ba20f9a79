"""The open fonts that `handwriting` and `print` learn from, and gathering them into a folder."""

import re
import shutil
import subprocess
import tarfile
from pathlib import Path

import click

# Packages of the npm scope @fontsource. All are under the Open Font License or Apache 2.0.
HANDS = """
annie-use-your-telescope architects-daughter bad-script borel caveat-brush caveat
cedarville-cursive chilanka comic-neue coming-soon covered-by-your-grace crafty-girls
dawning-of-a-new-day dekko delicious-handrawn delius east-sea-dokdo edu-au-vic-wa-nt-hand
edu-nsw-act-foundation edu-qld-beginner edu-sa-beginner edu-tas-beginner edu-vic-wa-nt-beginner
fuzzy-bubbles gaegu gamja-flower give-you-glory gloria-hallelujah gochi-hand grape-nuts
gveret-levin handlee hi-melody indie-flower itim just-another-hand just-me-again-down-here kalam
kavivanar klee-one la-belle-aurore liu-jian-mao-cao long-cang loved-by-the-king mali mansalva
marck-script mynerve nanum-brush-script nanum-pen-script neucha nothing-you-could-do oooh-baby
over-the-rainbow pangolin patrick-hand playpen-sans playwrite-cz playwrite-de-grund
playwrite-es-deco playwrite-fr-moderne playwrite-it-moderna playwrite-nz playwrite-pl
playwrite-us-modern poor-story reenie-beanie ruluko salsa schoolbell sedgwick-ave
shadows-into-light shadows-into-light-two shantell-sans short-stack single-day solitreo square-peg
sriracha sue-ellen-francisco sunshiney swanky-and-moo-moo the-girl-next-door vujahday-script
waiting-for-the-sunrise yomogi yusei-magic zen-kurenaido zeyada
"""
# Debian packages.
TYPES = """
fonts-adf-baskervald fonts-cantarell fonts-cmu fonts-crosextra-caladea fonts-crosextra-carlito
fonts-dejavu-core fonts-ebgaramond fonts-fanwood fonts-firacode fonts-freefont-ttf fonts-gfs-didot
fonts-goudybookletter fonts-inconsolata fonts-inter fonts-junicode fonts-lato fonts-liberation
fonts-liberation2 fonts-lindenhill fonts-linuxlibertine fonts-noto-mono fonts-oldstandard
fonts-open-sans fonts-paratype fonts-quattrocento fonts-roboto-unhinted fonts-sil-charis
fonts-sil-gentiumplus fonts-stix fonts-texgyre fonts-urw-base35 fonts-vollkorn
"""
# Their files that hold symbols or key caps, or are too fine or too many to stand for text.
_NOT_TEXT = re.compile(
    r"Sym|Math|Integrals|Variants|NonUnicode|D050000L|Z003|chorus|_[IK]\.|Thin|Hairline|Extra|Black"
    r"|Heavy|Display|Junicode.*(Cond|Exp|Light|Semi|Medium)|EBGaramond12-Bold"
)


def gather_hands(folder: Path) -> Path:
    """Fetch the handwriting fonts with npm."""
    folder.mkdir()
    packages = [f"@fontsource/{name}@5" for name in HANDS.split()]
    subprocess.run(
        ["npm", "pack", "--silent", *packages], cwd=folder, check=True, stdout=subprocess.DEVNULL
    )
    for path in sorted(folder.glob("*.tgz")):
        with tarfile.open(path) as archive:
            member = next(m for m in archive if m.name.endswith("-latin-400-normal.woff"))
            font = archive.extractfile(member)
            assert font
            (folder / Path(member.name).name).write_bytes(font.read())
        path.unlink()
    return folder


def gather_types(folder: Path) -> Path:
    """Copy the printing fonts from where Debian installs them."""
    folder.mkdir()
    listed = subprocess.run(["dpkg", "--listfiles", *TYPES.split()], capture_output=True, text=True)
    if listed.returncode:
        raise click.ClickException(f"`print` needs fonts: apt install {' '.join(TYPES.split())}")
    for path in map(Path, listed.stdout.splitlines()):
        if path.suffix in (".ttf", ".otf") and not _NOT_TEXT.search(path.name):
            shutil.copy(path, folder)
    return folder
