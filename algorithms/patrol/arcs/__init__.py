"""Patrols of lines and areas: arc routing with station siting."""
