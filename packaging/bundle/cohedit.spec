# The PyInstaller recipe. `python3 packaging/start.py bundle` installs what it needs and runs it.

import sys
from importlib.metadata import version
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

sys.path.append(SPECPATH)
import contents
import licences

work = Path(workpath)

analysis = Analysis(
    [str(Path(SPECPATH, "launch.py"))],
    # The metadata has our own licence.
    datas=[*collect_data_files("cohedit"), *copy_metadata("cohedit"), *contents.map_files()],
    # The tables of jobs, objectives and formats load them by name.
    hiddenimports=[
        *collect_submodules("cohedit.formats"),
        *collect_submodules("cohedit.solvers"),
        *collect_submodules("cohedit.objectives"),
        "qtawesome",  # never imported, but the icons are drawn from its font
    ],
    excludes=contents.UNUSED_MODULES,
)
origins = licences.Origins()
files = contents.needed([*analysis.binaries, *analysis.datas], origins.is_from_system)
texts = licences.gather([*files, *analysis.pure, *analysis.scripts], origins, work / "licences")

icon = contents.draw_icon(work)
scripts = PYZ(analysis.pure), analysis.scripts
executables = [
    EXE(*scripts, name=name, console=console, icon=icon, exclude_binaries=True, upx=False)
    for name, console in contents.executables().items()
]
folder = COLLECT(*executables, files, texts, name="cohedit", upx=False)
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="cohedit.app",
        icon=icon,
        version=version("cohedit"),
        info_plist=contents.MAC_DOCUMENT_TYPES,
    )
