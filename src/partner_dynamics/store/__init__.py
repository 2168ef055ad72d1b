"""What is kept on disk: Parquet files, their paths, and checkpoints."""
