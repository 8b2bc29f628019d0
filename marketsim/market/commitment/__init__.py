"""Commitment by the ISO, from three-part offers. See docs/iso-commitment.md."""
