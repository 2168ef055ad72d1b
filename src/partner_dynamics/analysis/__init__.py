"""What is measured on a population's course."""
