"""What the methods return, and how it is printed and stored."""
