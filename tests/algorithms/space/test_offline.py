"""PROJ is told to download its grids, as conda's is, but the server has none."""

import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from perch.algorithms.space.datums import WGS84, reprojection

POINTS = [[-77.0, 38.9], [-76.9, 39.0], [0.0, 500.0]]
CONVERT = f"""
import numpy as np
from perch.algorithms.space.datums import WGS84, reprojection
print(*reprojection(WGS84, "EPSG:26718")(np.array({POINTS})).ravel())
"""


def test_coordinates_are_converted_without_the_grids_that_cannot_be_had(tmp_path):
    asked = []

    class Unavailable(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Unavailable) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        settings = {
            "PROJ_NETWORK": "ON",
            "PROJ_NETWORK_ENDPOINT": f"http://127.0.0.1:{server.server_port}",
            "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
            "no_proxy": "127.0.0.1",
        }
        found = subprocess.check_output([sys.executable, "-c", CONVERT], env=os.environ | settings)
        server.shutdown()
    if not asked:
        pytest.skip("This PROJ has the grid, or cannot download.")
    expected = reprojection(WGS84, "EPSG:26718")(np.array(POINTS)).ravel()
    assert np.isfinite(expected[:4]).all()
    assert list(map(float, found.split())) == pytest.approx(expected)
