"""What a user can tell the maximizer, and why it may find no maximum."""
