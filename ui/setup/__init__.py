"""The Python packages that Perch needs, and their installer."""
