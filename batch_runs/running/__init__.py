"""Running many replicates: here, on all cores, or on a cluster."""
