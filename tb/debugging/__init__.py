"""What runs after a failure, and what a run with waves adds."""
