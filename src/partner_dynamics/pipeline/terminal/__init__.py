"""`partner-dynamics run`: its `launch`, and the `console` that shows the `job_progress`."""
