"""The open work and the background jobs. Nothing here is a widget."""
