"""The published studies, one per file. Each has `replicate(settings) -> Replication`."""
