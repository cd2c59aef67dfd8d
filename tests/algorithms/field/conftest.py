from pathlib import Path

import pytest


@pytest.fixture
def export(run, tmp_path):
    def export(routes, file_format, **more):
        options = {"ALTITUDE": 80, "OUTPUT": tmp_path / "missions", **more}
        result = run("export", ROUTES=routes, FORMAT=file_format, **options)
        export.warnings = " ".join(result.warnings)
        export.folder = Path(result["OUTPUT"])
        files = sorted(export.folder.iterdir())
        return [file for file in files if file.suffix not in (".html", ".txt")]

    return export
