"""Link into an empty environment the libraries that a wheel asks for, and no others, from the one that runs this.

python scripts/borrow_libraries.py SITE_PACKAGES
"""

import sys
from importlib.metadata import Distribution, distribution, distributions
from pathlib import Path

from packaging.requirements import Requirement


def needed_by(package: Distribution, extras: set[str], found: dict[str, Distribution]) -> dict[str, Distribution]:
    for wanted in map(Requirement, package.requires or ()):
        applies = not wanted.marker or any(wanted.marker.evaluate({"extra": extra}) for extra in {"", *extras})
        if applies:
            library = distribution(wanted.name)
            if not wanted.specifier.contains(library.version, prereleases=True):
                sys.exit(f"{package.name} needs {wanted}, but {library.version} is installed")
            if library.name not in found or wanted.extras:
                found[library.name] = library
                needed_by(library, wanted.extras, found)
    return found


def main(site_packages: Path) -> None:
    (wheel,) = distributions(path=[str(site_packages)])
    for library in needed_by(wheel, set(), {}).values():
        for top in {file.parts[0] for file in library.files or ()} - {"..", "__pycache__"}:
            if not (site_packages / top).exists():
                (site_packages / top).symlink_to(Path(str(library.locate_file(top))))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
