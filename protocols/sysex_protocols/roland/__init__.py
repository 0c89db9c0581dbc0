"""Roland's address-mapped protocol: RQ1 reads and DT1 writes, driven by model files."""
