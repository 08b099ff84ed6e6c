"""When each unit changes state, worked out ahead of the engines."""
