"""What a run must do: its tasks in batches, their costs, and an order for each job."""
