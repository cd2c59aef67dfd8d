"""What an antenna sees over the ground, with the Earth's curvature and the Fresnel zone."""
