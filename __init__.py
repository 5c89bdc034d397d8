"""Instrument control, records and certificates for flow calibration labs."""
