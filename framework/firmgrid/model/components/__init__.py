"""What components and policies are, and how they are asked and joined."""
