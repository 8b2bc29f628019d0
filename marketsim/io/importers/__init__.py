"""Other tools' models as scenarios. Each format's package reads into one `Market`."""
