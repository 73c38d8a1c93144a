"""What stands between the bench and a design, and gives every design the same stream pins."""
