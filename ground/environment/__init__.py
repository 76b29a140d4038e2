"""The world around the spacecraft, in GCRS and SI. No point's value depends on the others in the same call."""
