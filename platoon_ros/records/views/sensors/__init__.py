"""One car's own log, whatever its layout, as the signals that a controller takes."""
