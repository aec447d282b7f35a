"""Two example plugins for mbap-plugin."""
