"""What is sent: the values that the constraints allow, weighted scenarios, and users' vector files."""
