"""The parts of JJG 198 that `analysis.velocity_meter` puts together."""
