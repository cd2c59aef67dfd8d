from qgis import processing

from perch.algorithms.drone import Drone
from perch.algorithms.weather.limits import WeatherLimits
from perch.ui import profiles
from support.window import open_dialog


def test_the_dialog_opens_with_usual_limits_and_a_profile_locks_its_own(
    window, tmp_path, monkeypatch
):
    monkeypatch.setattr(profiles, "folder", lambda: tmp_path)
    profiles.save("Dry", Drone(), WeatherLimits(max_rain=0))
    assert any("weather" in action.text() for action in window.plugin.menu.menu.actions())
    processing.createAlgorithmDialog("perch:weather", {}).show()
    dialog = open_dialog()

    def shown():
        names = ("MAX_WIND", "MAX_RAIN", "MIN_TEMPERATURE", "LOCATION")
        return [dialog.wrappers[name].parameterValue() for name in names]

    assert shown() == [12, 1, -10, None]
    dialog.wrappers["MIN_TEMPERATURE"].wrappedWidget().clear()
    dialog.setParameters({"PROFILE": "Dry", "MAX_WIND": 9})
    assert shown() == [9, 0, None, None]
    assert not dialog.wrappers["MAX_RAIN"].wrappedWidget().isEnabled()
