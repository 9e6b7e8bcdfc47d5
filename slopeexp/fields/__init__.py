"""Random streams, correlation models and generators. They know nothing of slopes."""
