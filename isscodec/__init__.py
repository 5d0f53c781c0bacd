"""An informed source separation codec."""
